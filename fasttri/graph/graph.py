"""The graph: a clean, immutable CSR with labels, which keeps its triangles once found."""

from __future__ import annotations

import os
from functools import cached_property
from typing import Any

import numpy as np

from fasttri import io
from fasttri._util import html
from fasttri._util.arrays import Array, frozen
from fasttri.graph.label_index import LabelIndex
from fasttri.stores.csr import Csr
from fasttri.stores.triangle_cache import TriangleCache


class Graph:
    """A simple, undirected, unweighted graph with labelled nodes.

    Direction, weights, repeats and self-loops are dropped, and counted in ``report``.

    Parameters
    ----------
    data : SciPy sparse matrix, square array, NetworkX or igraph graph, or data frame
        A frame whose index equals its columns is a matrix; any other is a table of edges.
    nodes : sequence, optional
        For a matrix, the rows' labels. For edges, the whole node set and its order.

    Examples
    --------
    >>> import fasttri as ft
    >>> ft.Graph([[0, 1, 1], [1, 0, 1], [1, 1, 0]], nodes=["a", "b", "c"])
    <Graph: 3 nodes, 3 edges>
    """

    _data: io.GraphData
    _pattern: Csr
    _index: LabelIndex
    _triangles: TriangleCache
    #: What higher layers have worked out about this graph, under keys of their own. No pickle holds it.
    _derived: dict[Any, Any]

    def __init__(self, data: Any, *, nodes: Any = None) -> None:
        if isinstance(data, str | os.PathLike):
            raise TypeError(
                f"data must be a matrix, a graph or a frame; for a file, use read_graph({data!r})"
            )
        if isinstance(data, Graph):
            data = data._data if nodes is None else data.adjacency
        self.__setstate__(data if isinstance(data, io.GraphData) else io.from_object(data, nodes))

    @classmethod
    def from_edges(cls, edges: Any, *, nodes: Any = None, source: Any = None, target: Any = None) -> Graph:
        """Build a graph from its edges.

        Parameters
        ----------
        edges : (m, 2) array, iterable of label pairs, or data frame
        nodes : sequence, optional
            The whole node set and its order. An endpoint outside it is an error.
        source, target : optional
            The frame's endpoint columns, if they do not have the usual names.

        Returns
        -------
        Graph

        Examples
        --------
        >>> import fasttri as ft
        >>> ft.Graph.from_edges([("b", "a"), ("b", "c")]).nodes.tolist()
        ['a', 'b', 'c']
        """
        return cls(io.from_edges(edges, nodes, source, target))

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
        rows, upper = self._upper_entries()
        return frozen(np.stack([rows[upper], self._pattern.indices[upper]], axis=1, dtype=np.int64))

    @property
    def adjacency(self) -> Any:
        """The adjacency matrix, as a new ``scipy.sparse.csr_array`` of floats."""
        return self._pattern.to_scipy()

    @property
    def report(self) -> io.Report:
        """How the input was understood, and what was dropped."""
        return self._data.report

    def largest_component(self) -> Graph:
        """The connected component with most nodes; of several, the first with most edges.

        Examples
        --------
        >>> import fasttri as ft
        >>> ft.Graph.from_edges([(1, 2), (2, 3), (8, 9)]).largest_component().nodes.tolist()
        [1, 2, 3]
        """
        labels = self._pattern.components
        if labels.max(initial=0) == 0:
            return self
        inside = labels == largest_labels(np.bincount(labels), labels, self.degree)[0]
        part = self._pattern.within(np.flatnonzero(inside), (np.cumsum(inside) - 1).astype(np.uint32))
        indices, names = part.indices.view(np.int32), self.nodes[inside]
        return Graph(io.GraphData(part.indptr, indices, names, self.report))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the graph, atomically, in the binary format that ``read_graph`` opens memory-mapped.

        Parameters
        ----------
        path : path
            The usual extension is ``.fasttri``.
        """
        io.save_graph(self._data, path)

    def __getstate__(self) -> io.GraphData:
        return self._data

    def __setstate__(self, data: io.GraphData) -> None:
        pattern = Csr(data.indptr, data.indices)
        parts = {"_data": data, "_pattern": pattern, "_index": LabelIndex(frozen(data.labels))}
        for name, part in {**parts, "_triangles": TriangleCache(pattern), "_derived": {}}.items():
            object.__setattr__(self, name, part)

    def __setattr__(self, name: str, value: Any) -> None:
        raise AttributeError("a Graph is immutable")

    def __repr__(self) -> str:
        return f"<Graph: {self.n_nodes:,} nodes, {self.n_edges:,} edges>"

    def _repr_html_(self) -> str:
        shown = ", ".join(map(str, self.nodes[:8].tolist())) + (", …" if self.n_nodes > 8 else "")
        return html.card(repr(self)[1:-1], [f"Nodes: {shown}", str(self.report)])

    def _upper_entries(self) -> tuple[Array, Array]:
        """Each CSR entry's row, and whether the entry is above the diagonal."""
        rows = np.repeat(np.arange(self.n_nodes, dtype=np.uint32), self.degree)
        return rows, rows < self._pattern.indices


def largest_labels(sizes: Array, labels: Array, degree: Array) -> Array:
    """The components that have most nodes and, among those, most edges."""
    largest = np.flatnonzero(sizes == sizes.max())
    if len(largest) > 1:
        edges = np.bincount(labels, degree)[largest]
        largest = largest[edges == edges.max()]
    return largest


def read_graph(
    path: str | os.PathLike[str],
    *,
    format: str | None = None,
    source: Any = None,
    target: Any = None,
    delimiter: str | None = None,
    header: bool | None = None,
) -> Graph:
    """Read a graph from a file, working out its format. ``report`` says how it was understood.

    Parameters
    ----------
    path : path
        A file, which may be compressed, or ``"-"`` for standard input.
    format : str, optional
        The format, where the file leaves it in doubt.
    source, target : str or int, optional
        A table's endpoint columns.
    delimiter : str, optional
        What separates a table's columns.
    header : bool, optional
        Whether a table's first row names its columns.

    Returns
    -------
    Graph

    Raises
    ------
    GraphFormatError
        If the file is damaged or ambiguous. The message names the line and the cure.

    Examples
    --------
    >>> import pathlib, fasttri as ft
    >>> _ = pathlib.Path("friends.csv").write_text("from,to\\nAda,Bo\\nBo,Cy\\n")
    >>> ft.read_graph("friends.csv")
    <Graph: 3 nodes, 2 edges>
    """
    return Graph(
        io.read_file(path, format=format, source=source, target=target, delimiter=delimiter, header=header)
    )


def as_graph(g: Any) -> Graph:
    """A ``Graph`` from a graph, a path, or anything that ``Graph()`` takes."""
    if isinstance(g, Graph):
        return g
    return read_graph(g) if isinstance(g, str | os.PathLike) else Graph(g)
