"""What NetworkX reads about the backend on every ``import networkx``.

It stands outside ``fasttri`` because importing anything there imports Numba.
"""

_GRAPHS = "Undirected graphs only, and no multigraphs."
_WEIGHTED = "No multigraphs. Weights must be finite and nonnegative."
_NOTES = {
    "all_triangles": f"{_GRAPHS} The same tuples are yielded in another order.",
    "average_clustering": _WEIGHTED,
    "clustering": _WEIGHTED,
    "k_truss": f"{_GRAPHS} The result is a NetworkX graph.",
    "transitivity": _GRAPHS,
    "triangles": _GRAPHS,
}


def backend_info() -> dict[str, object]:
    """The backend's name and functions, in the form that NetworkX asks for."""
    return {
        "backend_name": "fasttri",
        "project": "fasttri",
        "package": "fasttri",
        "short_summary": "Parallel triangle counts, clustering coefficients and trusses.",
        "functions": {name: {"additional_docs": note} for name, note in _NOTES.items()},
    }
