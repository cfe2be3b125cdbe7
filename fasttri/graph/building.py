"""From an ``EdgeTable``, or from groups, to a clean ``GraphData`` and its report."""

from __future__ import annotations

import itertools
from dataclasses import replace
from typing import Any

import numpy as np

from fasttri._util.arrays import Array, offsets_of
from fasttri._util.spelling import argument, arguments, worded
from fasttri.errors import GraphFormatError, InputError, InputWarning, warn
from fasttri.graph.data import Column, GraphData, Groups, Report, counted
from fasttri.graph.edge_values import with_edge_values
from fasttri.graph.rows import NEARLY_ALL, CsrRows, simple_rows, weighted_rows
from fasttri.io.edge_table import EdgeTable
from fasttri.io.limits import INDEX_LIMIT, check_node_count, check_room
from fasttri.io.options import Options
from fasttri.io.table import ARC, ARC_UNLESS_MIRRORED, EDGE, Ends

_BYTES_PER_EDGE_OF_GROUPS = 64
_PAIRS_IN_A_BLOCK = 1 << 24


def is_directed(table: EdgeTable, options: Options) -> bool:
    """Whether the graph is to be directed: as asked, or else as the input declares."""
    return bool(np.any(table.direction == ARC)) if options.directed is None else options.directed


def build(table: EdgeTable, options: Options) -> GraphData:
    """The graph of a table, whatever share of it is mirrored."""
    return _build(table, options)[0]


def build_checked(table: EdgeTable, options: Options) -> tuple[GraphData, bool]:
    """The graph of a whole input, and whether a row and its reverse count once. That must be beyond doubt."""
    data, rows = _build(table, options)
    if (
        not options.weighted
        or not rows.links
        or is_directed(table, options)
        or options.repeats not in ("sum", "count")
    ):
        return data, False
    either = (
        f"give {argument('mirrored', True)} to count a row and its reverse "
        f"once, or {argument('mirrored', False)} to add them"
    )
    if options.mirrored and rows.mirrored < NEARLY_ALL / 2:
        cure = (
            f"leave out {argument('mirrored')}, and give {argument('repeats', 'max')} to count an edge once"
        )
        raise InputError("it does not list every edge both ways with one weight", cure=cure)
    if options.mirrored is None and NEARLY_ALL <= rows.mirrored < 1:
        others = round((1 - rows.mirrored) * rows.links)
        raise GraphFormatError(
            f"it lists every edge both ways with one weight, but for {counted(others, 'row')}", cure=either
        )
    if options.mirrored is None and rows.mirrored == 1 and options.repeats == "count" and not table.is_matrix:
        raise GraphFormatError("every edge is listed equally often both ways", cure=either)
    return data, bool(options.mirrored) or rows.mirrored == 1


def _build(table: EdgeTable, options: Options) -> tuple[GraphData, CsrRows]:
    check_node_count(len(table.ends.labels), bytes_each=0)
    is_wanted = is_directed(table, options)
    directed = is_wanted and not (isinstance(table.direction, int) and table.direction == EDGE)
    listed = with_reversed_edges(table) if directed else table
    if options.weighted or directed:
        rows = weighted_rows(
            listed, options.repeats if options.weighted else "max", directed, options.mirrored
        )
    else:
        rows = simple_rows(table.ends)
    both_ways = (
        directed or rows.mirrored == 1 or bool(options.mirrored and options.weighted) or table.is_matrix
    )
    dropped = 0 if is_wanted else _dropped_direction(table, rows, options)
    # Without weights, only the one-way entries of a matrix lose anything, and they are not worth a warning.
    is_declared = options.weighted if table.is_matrix else table.report.declared_directed
    report = replace(
        table.report,
        self_loops=rows.loops,
        repeats=table.report.repeats + rows.links - (rows.arcs if both_ways else len(rows.indices) // 2),
        zero_weights=rows.zeros,
        joined=options.repeats if options.weighted else None,
        dropped_direction=dropped,
        declared_directed=dropped > 0 and is_declared and options.directed is None,
    )
    data = GraphData(
        rows.indptr,
        rows.indices,
        table.ends.labels,
        report,
        rows.weights,
        options.weighted,
        directed,
        table.node_columns,
        modes=table.modes,
    )
    if table.edge_columns or table.signs is not None:
        data = with_edge_values(data, listed, options)
    return data.both_ways() if is_wanted else data, rows


def _dropped_direction(table: EdgeTable, rows: CsrRows, options: Options) -> int:
    first, second = table.ends.first, table.ends.second
    if not isinstance(table.direction, int):
        return int(np.count_nonzero((table.direction == ARC) & (first != second)))
    is_one_way = rows.mirrored < 1 if options.weighted else rows.links < len(rows.indices)
    if table.is_matrix and table.direction != EDGE:
        if not (is_one_way and (first < second).any() and (first > second).any()):
            return 0  # it is symmetric, or one half stands for both
        return rows.arcs if options.weighted else len(rows.indices) - rows.links
    return (
        rows.links if table.direction == ARC or (table.direction == ARC_UNLESS_MIRRORED and is_one_way) else 0
    )


def with_reversed_edges(table: EdgeTable) -> EdgeTable:
    """The table with a second, reversed row for each that is declared undirected among arcs."""
    if isinstance(table.direction, int):
        return table
    ends = table.ends
    edges = np.flatnonzero((table.direction == EDGE) & (ends.first != ends.second))
    both = replace(
        ends,
        first=np.append(ends.first, ends.second[edges]),
        second=np.append(ends.second, ends.first[edges]),
    )
    return replace(table.take(np.append(np.arange(len(table)), edges)), ends=both, direction=ARC)


def build_from_groups(
    groups: Groups, labels: Array, report: Report, columns: dict[str, Column] | None = None
) -> GraphData:
    """The graph that joins the members of each group. An edge takes the ``columns`` of its groups."""
    n = len(labels)
    check_node_count(n, bytes_each=0)
    pairs = _pair_sums(groups, n, groups.shares())
    is_weighted = groups.weighting is not None
    if pairs.data.max(initial=0) == np.inf:
        raise InputError("the weights of an edge's groups add up to infinity", cure="scale them")
    report = replace(report, repeats=groups.n_pairs() - pairs.nnz // 2, joined="sum" if is_weighted else None)
    indptr, indices = pairs.indptr.astype(np.int64), pairs.indices.astype(np.int32, copy=False)
    data = GraphData(
        indptr, indices, labels, report, pairs.data if is_weighted else None, is_weighted, groups=groups
    )
    return _with_group_columns(data, groups, columns) if columns else data


def _pair_sums(groups: Groups, n: int, values: Array) -> Any:
    """A sparse matrix with each two nodes' sum over the groups that they share. No list of pairs is made."""
    import scipy.sparse

    sizes = np.diff(groups.indptr)
    largest = int(sizes.max(initial=0))
    cure = f"The largest group has {largest:,} members; leave out the large ones with {argument('max_size')}"
    least = largest * (largest - 1) // 2
    check_room(least * _BYTES_PER_EDGE_OF_GROUPS, f"the {least:,} pairs within the largest group", cure)
    index_type = np.int32 if len(groups.members) < INDEX_LIMIT else np.int64
    pattern = groups.members.astype(index_type, copy=False), groups.indptr.astype(index_type)
    members = scipy.sparse.csr_array((np.repeat(values, sizes), *pattern), shape=(len(groups), n))
    of_nodes = members.T.tocsr()
    of_nodes.data[:] = 1
    reach = offsets_of(
        np.minimum(np.bincount(groups.members, np.repeat(sizes, sizes), n), n).astype(np.int64)
    )
    cuts = np.unique([0, *np.searchsorted(reach, np.arange(0, reach[-1], _PAIRS_IN_A_BLOCK)), n]).tolist()
    blocks, n_edges = [], 0
    for first, end in itertools.pairwise(cuts):
        block = of_nodes[first:end] @ members
        block.data[
            block.indices == np.repeat(np.arange(first, end, dtype=np.int32), np.diff(block.indptr))
        ] = 0
        block.eliminate_zeros()
        blocks.append(block)
        n_edges += block.nnz // 2
        if n_edges >= INDEX_LIMIT:
            raise InputError(f"the groups give over {INDEX_LIMIT - 1:,} edges, which is the limit", cure=cure)
        check_room(
            n_edges * _BYTES_PER_EDGE_OF_GROUPS // 2, f"the {n_edges:,} or more edges within the groups", cure
        )
    if not blocks:
        return scipy.sparse.csr_array((n, n))
    pairs = blocks[0] if len(blocks) == 1 else scipy.sparse.vstack(blocks, "csr")
    blocks.clear()
    return pairs.T.tocsr()  # it is symmetric, and transposing sorts its rows


def _with_group_columns(data: GraphData, groups: Groups, columns: dict[str, Column]) -> GraphData:
    """An edge has the value on which its groups agree, and the sum of their weights."""
    n, is_upper = len(data.labels), data.entry_rows() < data.indices
    shared = _pair_sums(groups, n, np.ones(len(groups), np.int64)).data[is_upper]

    def sums(values: Array) -> Array:
        return _pair_sums(groups, n, values + 1).data[is_upper] - shared  # a 0 would leave its entry out

    found, conflicts = {}, 0
    for name, column in columns.items():
        if (
            name == data.report.kept_weights
            and column.values.dtype.kind in "if"
            and (column.values > 0).all()
        ):
            found[name] = Column(
                _pair_sums(groups, n, column.values).data[is_upper], np.ones(len(shared), bool)
            )
            continue
        _, firsts, codes = np.unique(list(map(repr, column.tolist())), return_index=True, return_inverse=True)
        codes = np.where(column.present, codes, 0).astype(np.int64)
        count, total, squares = sums(column.present.astype(np.int64)), sums(codes), sums(codes**2)
        mean = total // np.maximum(count, 1)
        agree = (total == mean * count) & (squares == mean**2 * count)  # the codes have no variance
        found[name] = column.at(np.where(agree & (count > 0), firsts[mean], -1))
        conflicts += int(np.count_nonzero(~agree))
    return replace(data, edge_columns=found, report=replace(data.report, conflicts=conflicts))


def links_table(data: GraphData) -> EdgeTable:
    """The table of a graph's edges or arcs, from which it could be built again."""
    sources, targets, weights = data.links()
    signs = data.link_signs()
    return EdgeTable(
        Ends(sources, targets, data.labels),
        data.report,
        weights,
        None if signs is None else signs * (1.0 if weights is None else weights),
        ARC if data.directed else EDGE,
        node_columns=data.node_columns,
        edge_columns=data.link_columns(),
        modes=data.modes,
    )


def warn_of(report: Report, verb: str) -> None:
    """Give the one warning for what was assumed, and for dropped weights and direction."""
    lost = {}
    if report.declared_directed and report.dropped_direction:
        lost["directed"] = f"the direction of {counted(report.dropped_direction, 'arc')}"
    is_counted = report.joined == "count"
    if report.unequal_weights and not is_counted:
        lost["weight"] = counted(report.dropped_weights, "unequal weight")
    parts = [report.doubt] if report.doubt else []
    verb = worded(verb, "read it")
    if lost:
        parts.append(
            f"dropped {' and '.join(lost.values())}; to keep them, {verb} "
            f"with {arguments(**dict.fromkeys(lost, True))}"
        )
    if report.unequal_weights and is_counted:
        parts.append(
            f"{argument('repeats', 'count')} counted the rows and "
            f"ignored their {report.dropped_weights:,} unequal "
            f"values; if those are weights, not times, {verb} with {argument('weight', True)} in its place"
        )
    if parts:
        warn(". Also ".join(parts), InputWarning)
