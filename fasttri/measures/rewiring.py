"""A random graph that keeps something of a given one."""

from __future__ import annotations

from typing import Any

from fasttri._util.seeds import generator
from fasttri.graph.graph import Graph, as_graph
from fasttri.measures.nulls.models import fitting_nulls, null_model


def rewire(g: Any, *, null: str | None = None, seed: Any = None, swaps: int | None = None) -> Graph:
    """A random graph from a null model, which keeps something of g, such as each node's degree.

    Parameters
    ----------
    g : Graph, anything ``Graph()`` takes, or a path
    null : {"degrees", "mutual", "groups", "signs", "weights"}, optional
        What stays as it is. The default is "groups" for a graph of groups, else "mutual" for a directed
        graph, and else "degrees".

        - "degrees": each node's degree, or its in- and out-degree. Pairs of edges exchange ends, unless that
          would make a loop or repeat an edge, and directed 3-cycles turn round. Two-way pairs are not kept.
          In a two-mode graph, every edge still joins the two modes.
        - "mutual": each node's numbers of one-way arcs in, one-way arcs out and two-way pairs. Each kind
          swaps with its own, and never onto a pair that is joined.
        - "groups": each group's size, and each node's number of groups. Memberships swap their members, and
          the graph is built again with its own weighting.
        - "signs", "weights": the edges. Those values are shuffled over them.

        As the swaps grow in number, every graph that keeps these becomes equally likely. "mutual" alone may
        not reach them all, if the graph is small or dense.
    seed : int or numpy.random.Generator, optional
        The same seed gives the same graph, at any number of threads.
    swaps : int, optional
        How many swaps to try; refused ones count. The default is 10 for each edge, arc or membership, and at
        least 10,000. With 0, only the weights move. "signs" and "weights" take none.

    Returns
    -------
    Graph
        With the same nodes in the same order, and their columns. Where edges move, their columns are dropped,
        and any signs are dealt to them at random. "degrees" and "mutual" deal the weights too, so a node
        keeps its degree but not its strength, and they drop the groups.

    Raises
    ------
    ValueError
        If the graph lacks what the model needs, such as direction for "mutual".

    References
    ----------
    B. K. Fosdick, D. B. Larremore, J. Nishimura and J. Ugander, "Configuring random graph models with fixed
    degree sequences", SIAM Review 60, 315–355 (2018).

    R. Milo et al., "Network motifs: simple building blocks of complex networks", Science 298, 824–827 (2002).

    Examples
    --------
    >>> import fasttri as ft
    >>> g = ft.datasets.karate()
    >>> shuffled = ft.rewire(g, seed=0)
    >>> bool((shuffled.degree == g.degree).all()), bool((shuffled.edges == g.edges).all())
    (True, False)
    """
    rng, g = generator(seed), as_graph(g, columns=True)
    return null_model(g, fitting_nulls(g, moving_edges=True)[0] if null is None else null, swaps).draw(rng)
