"""Reading a graph from a file."""

from __future__ import annotations

import os
from typing import Any

from fasttri.graph.graph import Graph
from fasttri.graph.loading import from_file
from fasttri.io.options import Options


def read_graph(
    path: str | os.PathLike[str],
    *,
    format: str | None = None,
    source: Any = None,
    target: Any = None,
    delimiter: str | None = None,
    header: bool | None = None,
    comments: bool | None = None,
    weight: Any = None,
    directed: bool | None = None,
    repeats: str = "sum",
    missing: Any = (),
    decimal: str | None = None,
    normalize: bool | None = None,
    max_size: int | None = None,
    mmap: bool = False,
    keep: Any = None,
    sign: Any = None,
    nodes: Any = None,
    encoding: str | None = None,
    thousands: str | None = None,
    drop_missing: bool = False,
    mirrored: bool | None = None,
    split: str | bool | None = None,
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
    comments : bool, optional
        Whether a row that starts with # is a comment. By default one such as ``#python,#data`` is data if
        such labels stand in another column too, and is otherwise refused.
    weight, directed, repeats, keep, sign, drop_missing, mirrored, decimal, thousands
        As in ``Graph``.
    max_size, split
        For ``format="groups"``, these and ``weight`` are as in ``Graph.from_groups``.
    encoding : str, optional
        Of a text that is neither UTF-8 nor UTF-16, such as "cp1252".
    missing : list of str, optional
        Spellings, such as "NA", that are no node. Their rows are dropped and counted.
    normalize : bool, optional
        Whether labels that differ only in spelling, such as 2 and 2.0, are one node.
    mmap : bool
        Whether to map a saved graph into memory. Its file must then stay as it is while the graph is in use.
    nodes : sequence of labels, or path, optional
        A roster: the whole node set and its order, so that those with no edge are nodes too. ``keep`` also
        takes the other columns of its file.

    Returns
    -------
    Graph

    Raises
    ------
    GraphFormatError
        If the file is damaged or ambiguous, or seems to be misread. The message names the cure.

    Warns
    -----
    InputWarning
        If unequal weights are dropped, or a matrix's totals are left out.

    Examples
    --------
    >>> import pathlib, fasttri as ft
    >>> _ = pathlib.Path("friends.csv").write_text("from,to\\nAda,Bo\\nBo,Cy\\n")
    >>> ft.read_graph("friends.csv")
    <Graph: 3 nodes, 2 edges>
    """
    options = Options(
        format=format,
        source=source,
        target=target,
        delimiter=delimiter,
        header=header,
        comments=comments,
        encoding=encoding,
        mmap=mmap,
        missing=missing,
        normalize=normalize,
        weight=weight,
        sign=sign,
        keep=keep,
        decimal=decimal,
        thousands=thousands,
        drop_missing=drop_missing,
        directed=directed,
        repeats=repeats,
        mirrored=mirrored,
        max_size=max_size,
        split=split,
    )
    return Graph(from_file(path, options, nodes))
