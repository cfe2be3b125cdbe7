"""The graph: a clean, immutable CSR with labels, which keeps its triangles once found."""

from __future__ import annotations

import os
from collections.abc import Callable, Hashable
from dataclasses import fields, replace
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from fasttri._util import checks, html
from fasttri._util.arrays import Array, frozen
from fasttri._util.spelling import argument, worded
from fasttri.csr import Csr
from fasttri.graph import given_values, loading, subgraphs
from fasttri.graph.columns import frame_of
from fasttri.graph.data import GraphData, Report
from fasttri.graph.label_index import LabelIndex
from fasttri.io import libraries, saved
from fasttri.io.labels import given_nodes
from fasttri.io.matrices import node_labels
from fasttri.io.options import Options
from fasttri.pickles import Pickled, plain
from fasttri.triangle_store.triangle_cache import ChosenTriangles, TriangleCache

Value = TypeVar("Value")

_GROUP_READING = {
    "delimiter",
    "header",
    "comments",
    "encoding",
    "missing",
    "drop_missing",
    "keep",
    "directed",
}


class Graph(Pickled):
    """An immutable graph with labelled nodes, which keeps the direction, signs and attributes of its input.

    Weights are used only if asked for. What is dropped, self-loops always among it, is counted in ``report``.
    ``edges``, ``n_edges``, ``degree`` and the triangles always describe ``simple()``.

    Parameters
    ----------
    data : SciPy sparse matrix, square array, NetworkX, igraph or NetworKit graph, or data frame
        A frame whose index equals its columns is a matrix; any other is a table of edges.
    nodes : sequence, optional
        For a matrix, the rows' labels. For edges, the whole node set and its order.
    weight : True, str or int, optional
        True takes the input's own weights, and a name or position picks an attribute or a column. A weight
        of 0 is no edge, and an infinite or missing one is refused. Named weights that are not asked for are
        kept as the column "weight".
    directed : bool, optional
        By default, a graph is directed if its input declares so, which a matrix or a plain table does not.
        With True, an edge that is declared undirected becomes two arcs.
    repeats : {"sum", "max", "min", "mean", "count"}
        How the weights of an edge's rows are joined. "count" needs no ``weight``.
    keep : bool or list of str, optional
        The attributes or columns for ``node_data`` and ``edge_data``. By default, all attributes of a graph,
        and of a table only its named weights. An edge whose rows disagree gets a missing value.
    sign : bool, str or int, optional
        The attribute or column that gives ``signs``. By default one called "sign", or else the weights if any
        is negative; with True, even if none is. An edge has the sign of the sum of its rows, and each row's
        weight is taken by its size. False treats all ties alike, with weights by their size.
    drop_missing : bool
        Whether to drop and count the rows or cells that lack a weight or a sign, in place of refusing them.
    mirrored : bool, optional
        Whether u → v and v → u say the same thing, and count once. By default they do if every edge is listed
        both ways with one weight, and at one time; if nearly every edge is, the input is refused.
    decimal, thousands : str, optional
        The marks in numbers that are text, where one such as 1,234 leaves them in doubt.

    Examples
    --------
    >>> import fasttri as ft
    >>> ft.Graph([[0, 1, 1], [1, 0, 1], [1, 1, 0]], nodes=["a", "b", "c"])
    <Graph: 3 nodes, 3 edges>
    """

    _data: GraphData
    #: The edges of the simple graph, each in both of its rows.
    _pattern: Csr
    _index: LabelIndex
    _triangles: TriangleCache
    _remembered: dict[Hashable, Any]

    def __init__(
        self,
        data: Any,
        *,
        nodes: Any = None,
        weight: Any = None,
        directed: bool | None = None,
        repeats: str = "sum",
        keep: Any = None,
        sign: Any = None,
        drop_missing: bool = False,
        mirrored: bool | None = None,
        decimal: str | None = None,
        thousands: str | None = None,
    ) -> None:
        if isinstance(data, str | os.PathLike):
            raise TypeError(
                f"data must be a matrix, a graph or a frame; for a file, use read_graph({data!r})"
            )
        if not isinstance(data, GraphData):
            options = Options(
                weight=weight,
                directed=directed,
                repeats=repeats,
                keep=keep,
                sign=sign,
                drop_missing=drop_missing,
                mirrored=mirrored,
                decimal=decimal,
                thousands=thousands,
            )
            if isinstance(data, Graph):
                data = data._data
                if nodes is not None:
                    data = replace(data, labels=node_labels(given_nodes(nodes), len(data.labels)))
                data = loading.rebuild(data, options)
            else:
                data = loading.from_object(data, nodes, options)
        self._hold(data)

    @classmethod
    def from_edges(
        cls,
        edges: Any,
        *,
        nodes: Any = None,
        source: Any = None,
        target: Any = None,
        weight: Any = None,
        directed: bool | None = None,
        repeats: str = "sum",
        missing: Any = (),
        keep: Any = None,
        sign: Any = None,
        drop_missing: bool = False,
        mirrored: bool | None = None,
        decimal: str | None = None,
        thousands: str | None = None,
    ) -> Graph:
        """Build a graph from its edges.

        Parameters
        ----------
        edges : (m, 2) array, iterable of label pairs, or data frame
            A third entry in each row may be its weight.
        nodes : sequence, optional
            The whole node set and its order. An endpoint outside it is an error.
        source, target : optional
            The frame's endpoint columns, if they do not have the usual names.
        weight, directed, repeats, keep, sign, drop_missing, mirrored, decimal, thousands
            As in ``Graph``. ``weight`` may also be an array with a weight for each row.
        missing : list, optional
            Labels that are no node. Their rows, and those with a gap, are dropped and counted.

        Returns
        -------
        Graph

        Examples
        --------
        >>> import fasttri as ft
        >>> ft.Graph.from_edges([("b", "a"), ("b", "c")]).nodes.tolist()
        ['a', 'b', 'c']
        >>> ft.Graph.from_edges([(0, 1, 2.5), (0, 1, 1)], weight=True, directed=True).adjacency.toarray()
        array([[0. , 3.5],
               [0. , 0. ]])
        """
        options = Options(
            source=source,
            target=target,
            weight=weight,
            directed=directed,
            repeats=repeats,
            missing=missing,
            keep=keep,
            sign=sign,
            drop_missing=drop_missing,
            mirrored=mirrored,
            decimal=decimal,
            thousands=thousands,
        )
        return cls(loading.from_edges(edges, nodes, options))

    @classmethod
    def from_groups(
        cls,
        groups: Any,
        *,
        group: Any = None,
        member: Any = None,
        weight: str | bool | None = None,
        max_size: int | None = None,
        split: str | bool | None = None,
        format: str | None = None,
        **reading: Any,
    ) -> Graph:
        """Build the graph that joins the members of each group, such as the authors of each paper.

        Parameters
        ----------
        groups : iterable of member lists, XGI hypergraph, data frame or path
            A frame or file has a row for each member of each group. A file may also be a two-mode network in
            Pajek's or KONECT's format, or a hypergraph in HIF or XGI's JSON.
        group, member : str or int, optional
            Its columns, if they are not called "group" and "member".
        weight : {"count", "newman"}, True or str, optional
            Each shared group adds 1 to an edge's weight, or 1 / (size − 1). In a hypergraph, True has each
            add its own weight, and a name that attribute.
        max_size : int, optional
            Larger groups join nobody, and are counted in ``report``. Their members stay nodes.
        split : str or False, optional
            What separates the members within a cell, such as ";". False says that a cell is one member.
        format : {"biadjacency", "groups"}, optional
            A matrix with members as rows and groups as columns, or a file with one group a line.
        **reading
            ``delimiter``, ``header``, ``comments``, ``encoding``, ``missing``, ``drop_missing``, ``keep`` and
            ``directed``, as in ``read_graph``. A directed hypergraph needs ``directed=False``.

        Returns
        -------
        Graph
            It remembers them as ``groups``.

        References
        ----------
        M. E. J. Newman, "Scientific collaboration networks. II", Phys. Rev. E 64, 016132 (2001).

        Examples
        --------
        >>> import fasttri as ft
        >>> ft.Graph.from_groups([["Ada", "Bo", "Cy"], ["Ada", "Bo"]], weight="newman").adjacency.toarray()[0]
        array([0. , 1.5, 0.5])
        """
        if unknown := sorted(reading.keys() - _GROUP_READING):
            raise TypeError(f"from_groups takes no argument {unknown[0]!r}")
        kind = "groups" if format is None else checks.choice("format", format, ("biadjacency", "groups"))
        if loading.is_path(groups) and (
            format is None or (kind == "groups" and (group, member) != (None, None))
        ):
            group = "group" if group is None else group
            member = "member" if member is None else member
        options = Options(
            kind,
            group,
            member,
            weight=weight,
            max_size=max_size,
            split=split,
            end_names=("group", "member"),
            **reading,
        )
        return cls(
            loading.from_file(groups, options)
            if loading.is_path(groups)
            else loading.from_groups(groups, options)
        )

    @property
    def is_weighted(self) -> bool:
        """Whether the edges have weights."""
        return self._data.weighted

    @property
    def is_directed(self) -> bool:
        """Whether the edges have directions."""
        return self._data.directed

    @property
    def n_nodes(self) -> int:
        """The number of nodes."""
        return self._pattern.n

    @property
    def n_edges(self) -> int:
        """The number of edges."""
        return len(self._pattern.indices) // 2

    @property
    def nodes(self) -> Array:
        """The labels, int64 or object. Every per-node result is in this order."""
        return frozen(self._data.labels)

    @property
    def degree(self) -> Array:
        """Each node's number of neighbours."""
        return self._pattern.row_sizes

    @cached_property
    def edges(self) -> Array:
        """An (m, 2) array of positions in ``nodes``, with u < v, sorted."""
        rows, upper = self._pattern.upper_entries()
        return frozen(np.stack([rows[upper], self._pattern.indices[upper]], axis=1, dtype=np.int64))

    @property
    def adjacency(self) -> Any:
        """A new ``scipy.sparse.csr_array`` of floats, whose entry [u, v] is the weight of the arc u → v."""
        matrix = self._pattern.to_scipy(self._data.weights)
        if self.is_directed:
            matrix.eliminate_zeros()
        return matrix

    @property
    def report(self) -> Report:
        """How the input was understood, and what was dropped."""
        return self._data.report

    @property
    def node_data(self) -> Any:
        """A new pandas frame of the nodes' columns, by label. Changing it leaves the graph as it is."""
        import pandas as pd

        return frame_of(
            self._data.node_columns, pd.Index(self.nodes.copy(), name="node", tupleize_cols=False)
        )

    @property
    def edge_data(self) -> Any:
        """A new pandas frame of the edges' columns, in the order of ``edges``.

        Where two arcs of a pair differ, it has a gap; ``edge_table`` shows each.
        """
        return frame_of(self._data.columns_by_edge(), range(self.n_edges))

    @cached_property
    def signs(self) -> Array | None:
        """+1, -1 or 0 for each of ``edges``; None if the graph has no signs."""
        return None if self._data.signs is None else frozen(self._data.signs.astype(np.int64))

    @property
    def groups(self) -> Any:
        """A new sparse 0/1 array, groups by nodes, whose pairs are the edges; None unless built from groups.

        The groups are in the input's order, or a table's in that of their names. Those that are empty or
        above ``max_size`` are left out.
        """
        return None if self._data.groups is None else self._data.groups.to_scipy(self.n_nodes)

    def with_node_data(
        self, table: Any = None, *, on: Any = None, encoding: str | None = None, **columns: Any
    ) -> Graph:
        """The same graph with more node columns, which replace any namesakes. The two share their triangles.

        Parameters
        ----------
        table : data frame or path, optional
            A row for each node, matched by label. Nodes that it lacks get missing values, and rows of other
            labels are left out. A file is text, xlsx or Parquet, with a header.
        on : str or int, optional
            The table's column of labels. By default, a frame's own index, a column with a usual name such
            as "id", or a file's first column. Such a column wins over an unnamed index of integers.
        encoding : str, optional
            That of a file, as in ``read_graph``.
        **columns : array in the order of ``nodes``, result, Series, mapping or None
            All but an array are matched by label. None drops a column.

        Raises
        ------
        ValueError
            If a label is repeated, no label is a node, or an array has the wrong length.

        Warns
        -----
        InputWarning
            If a node gets no value though a label nearly matches it, as 007 does 7.

        Examples
        --------
        >>> import fasttri as ft
        >>> g = ft.Graph.from_edges([("a", "b"), ("b", "c")])
        >>> g.with_node_data(age={"a": 31, "c": 27}).node_data["age"].tolist()
        [31, <NA>, 27]
        """
        if table is None and on is not None:
            raise TypeError("on names a column of table, and there is no table")
        found = (
            {}
            if table is None
            else given_values.table_columns(self._index, table, on, Options(encoding=encoding))
        )
        return self._twin(given_values.with_node_columns(self._data, self._index, found, columns))

    def with_edge_data(self, /, **columns: Any) -> Graph:
        """The same graph with more edge columns, which replace any namesakes. The two share their triangles.

        Parameters
        ----------
        **columns : array in the order of ``edges``, Series, mapping or None
            A mapping is keyed by pairs of labels, in either order, and may leave edges out. So is a Series,
            unless its index numbers the edges, as ``edge_table``'s does. Of a two-way pair of arcs, a key
            names one. None drops a column. A column called weight or sign plays no part in any score.

        Examples
        --------
        >>> import fasttri as ft
        >>> g = ft.Graph.from_edges([("a", "b"), ("b", "c")])
        >>> g.with_edge_data(km=[2.5, 4], since={("c", "b"): 2019}).edge_data
            km  since
        0  2.5   <NA>
        1  4.0   2019
        """
        return self._twin(given_values.with_edge_columns(self._data, self._index, self.edges, columns))

    def simple(self) -> Graph:
        """The unweighted, undirected graph with the same edges and columns. The two share their triangles.

        Examples
        --------
        >>> import fasttri as ft
        >>> ft.Graph.from_edges([(1, 2), (2, 1), (2, 3)], directed=True).simple()
        <Graph: 3 nodes, 2 edges>
        """
        if self._data.weights is None:
            return self
        return self._remember("simple", lambda: self._twin(self._data.simple()))

    def positive(self) -> Graph:
        """The edges or arcs whose sign is positive, with all that they carry. All nodes stay.

        Examples
        --------
        >>> import fasttri as ft
        >>> ft.Graph.from_edges([(1, 2, 1), (2, 3, -1)], sign=True).positive()
        <Graph: 3 nodes, 1 edges, signed>
        """
        signs = self._data.link_signs()
        return self if signs is None or (signs > 0).all() else Graph(subgraphs.positive_part(self._data))

    def largest_component(self) -> Graph:
        """The connected component with most nodes; of several, the first with most edges.

        It keeps its weights, direction, signs, columns and groups, which play no part in finding it.

        Examples
        --------
        >>> import fasttri as ft
        >>> ft.Graph.from_edges([(1, 2), (2, 3), (8, 9)]).largest_component().nodes.tolist()
        [1, 2, 3]
        """
        if self._pattern.components.max(initial=0) == 0:
            return self
        return Graph(subgraphs.largest_component(self._data, self._pattern))

    def subgraph(self, nodes: Any) -> Graph:
        """Some nodes, in this graph's order, and every edge between them, with all that they carry.

        Parameters
        ----------
        nodes : labels, or a Boolean mask
            A mask is in the order of ``g.nodes``. A Series or mapping of Booleans is matched by label.

        Examples
        --------
        >>> import fasttri as ft
        >>> g = ft.datasets.karate()
        >>> g.subgraph([1, 2, 3]), g.subgraph(g.degree > 9)
        (<Graph: 3 nodes, 3 edges>, <Graph: 4 nodes, 3 edges>)
        """
        return Graph(subgraphs.induced(self._data, self._pattern, self._index.chosen("nodes", nodes)))

    def neighborhood(self, nodes: Any, hops: int = 1) -> Graph:
        """The ``subgraph`` of some nodes and of all within ``hops`` edges of them, whatever the direction.

        Parameters
        ----------
        nodes : a label, or what ``subgraph`` takes
        hops : int

        Examples
        --------
        >>> import fasttri as ft
        >>> ft.datasets.karate().neighborhood(17).nodes.tolist()
        [6, 7, 17]
        """
        hops = checks.whole("hops", hops)
        is_label = np.isscalar(nodes) or (isinstance(nodes, tuple) and self._index.find([nodes])[0] >= 0)
        centres = self._index.chosen("nodes", [nodes] if is_label else nodes)
        reached = subgraphs.within_reach(self._pattern, centres, hops)
        return Graph(subgraphs.induced(self._data, self._pattern, reached))

    def edge_subgraph(self, mask: Any) -> Graph:
        """Some edges, with all that they carry. All nodes stay, and the groups do not.

        Parameters
        ----------
        mask : a Boolean for each of ``edges``
            A Series is matched by its index, which must number the edges as ``edge_table``'s does. The two
            arcs of a pair stay or go together.

        Examples
        --------
        >>> import fasttri as ft
        >>> g = ft.datasets.karate()
        >>> g.edge_subgraph(ft.edge_triangles(g) >= 3)
        <Graph: 34 nodes, 18 edges>
        """
        kept = given_values.edge_mask(mask, self.n_edges)[self._data.entry_edges()]
        return self._on_same_nodes(subgraphs.with_entries(self._data, kept))

    def relabel(self, labels: Any) -> Graph:
        """The same graph, in the same order, under other labels. The two share their triangles.

        Parameters
        ----------
        labels : mapping, Series, or the name of a node column
            From old labels to new. A node that gets none, or an empty one, keeps its own.

        Raises
        ------
        ValueError
            If two nodes would have one label.

        Examples
        --------
        >>> import fasttri as ft
        >>> ft.Graph.from_edges([(7157, 4193), (7157, 672)]).relabel({7157: "TP53", 672: "BRCA1"}).nodes
        array(['BRCA1', 4193, 'TP53'], dtype=object)
        """
        renamed = object.__new__(Graph)
        new = given_values.new_labels(self._data, self._index, labels)
        renamed._hold(replace(self._data, labels=new), self._triangles)
        return renamed

    def to_networkx(self) -> Any:
        """A new ``networkx.Graph``, or ``DiGraph`` if directed.

        Any weights, signs and columns are attributes: "weight", "sign" and their own names.

        Examples
        --------
        >>> import fasttri as ft
        >>> ft.Graph.from_edges([("a", "b", 2.5)], weight=True).to_networkx().edges["a", "b"]
        {'weight': 2.5}
        """
        return libraries.to_networkx(self._data)

    def to_igraph(self) -> Any:
        """A new ``igraph.Graph`` with the nodes in this order, and attributes as in ``to_networkx``.

        The labels are the attribute "name". A missing value is None.

        Examples
        --------
        >>> import fasttri as ft
        >>> ft.Graph.from_edges([("a", "b", 2.5)], weight=True).to_igraph().es["weight"]
        [2.5]
        """
        return libraries.to_igraph(self._data)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the graph, atomically, in the binary format that ``read_graph`` opens quickly.

        Parameters
        ----------
        path : path
            The usual extension is ``.fasttri``. That of another format is refused: see ``write_graph``.
        """
        saved.refuse_foreign_extension(path)
        saved.save_graph(self._data, path)

    def _to_plain(self) -> dict[str, Any]:
        return plain({field.name: getattr(self._data, field.name) for field in fields(self._data)})

    def _restore(self, values: dict[str, Any]) -> None:
        self._hold(GraphData.from_plain(values))

    def __setattr__(self, name: str, value: Any) -> None:
        raise AttributeError("a Graph is immutable")

    def __repr__(self) -> str:
        traits = {
            "weighted": self.is_weighted,
            "directed": self.is_directed,
            "signed": self._data.signs is not None,
        }
        kinds = "".join(f", {trait}" for trait, holds in traits.items() if holds)
        return f"<Graph: {self.n_nodes:,} nodes, {self.n_edges:,} edges{kinds}>"

    def _repr_html_(self) -> str:
        shown = ", ".join(map(str, self.nodes[:8].tolist())) + (", …" if self.n_nodes > 8 else "")
        sides = {"Node": self._data.node_columns, "Edge": self._data.edge_columns}
        columns = [f"{side} columns: {', '.join(names)}" for side, names in sides.items() if names]
        return html.card(repr(self)[1:-1], [f"Nodes: {shown}", *columns, str(self.report)])

    def _hold(self, data: GraphData, triangles: TriangleCache | None = None) -> None:
        triangles = triangles or TriangleCache(Csr(data.indptr, data.indices))
        vars(self).update(_data=data, _pattern=triangles.pattern, _triangles=triangles, _remembered={})
        vars(self).setdefault("_index", LabelIndex(frozen(data.labels)))

    def _remember(self, key: Hashable, find: Callable[[], Value]) -> Value:
        """What ``find`` gave the first time that this graph was asked for ``key``."""
        if key not in self._remembered:
            self._remembered[key] = find()
        return self._remembered[key]

    def _on_same_nodes(self, data: GraphData, triangles: TriangleCache | None = None) -> Graph:
        other = object.__new__(Graph)
        vars(other)["_index"] = self._index
        other._hold(data, triangles)
        return other

    def _twin(self, data: GraphData) -> Graph:
        """A graph with these very nodes, edges and triangles."""
        return self._on_same_nodes(data, self._triangles)

    def _with_same_edges(self, **values: Any) -> Graph:
        """The graph with other values of these fields of its data."""
        return self._twin(replace(self._data, **values))


def with_triangles(g: Any, filled: bool | None) -> Graph:
    """``as_graph``, with the triangles that the argument ``filled`` chooses. It must not reach a user."""
    g = as_graph(g)
    if filled is None or checks.flag("filled", filled) == g._triangles.filled:
        return g
    if (groups := g._data.groups) is None:
        raise ValueError(
            f"{argument('filled')} needs a graph that has its groups; "
            f"{worded('build it with Graph.from_groups, or ', '')}"
            f"read it with {argument('format', 'groups')}. A truss, "
            "a split or a rewiring of its edges has none"
        )

    def choose() -> Graph:
        edges = g._triangles.oriented.choosing(bool(filled), groups.owners(), groups.members)
        return g._on_same_nodes(g._data, ChosenTriangles(g._pattern, edges))

    return g._remember(("filled", bool(filled)), choose)


def as_graph(g: Any, *, columns: bool = False) -> Graph:
    """A ``Graph`` from a graph, a path, or anything that ``Graph()`` takes.

    A foreign graph's attributes are read only if the caller has a use for ``columns``.
    """
    if isinstance(g, Graph):
        return g
    keep = None if columns else False
    return Graph(loading.from_file(g, Options(keep=keep))) if loading.is_path(g) else Graph(g, keep=keep)
