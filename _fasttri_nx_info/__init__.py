"""What NetworkX reads about the backend on every ``import networkx``.

It stands outside ``fasttri`` because importing anything there imports Numba.
"""

_GRAPHS = "Undirected graphs only, and no multigraphs."
_ANY = "No multigraphs."
_WEIGHTED = f"{_ANY} Weights must be finite and nonnegative."
_NOTES = {
    "all_triangles": f"{_GRAPHS} The same tuples are yielded in another order.",
    "average_clustering": _WEIGHTED,
    "clustering": _WEIGHTED,
    "core_number": _ANY,
    "k_truss": f"{_GRAPHS} The result is a NetworkX graph.",
    "overall_reciprocity": _ANY,
    "reciprocity": _ANY,
    "transitivity": _GRAPHS,
    "triadic_census": _ANY,
    "triangles": _GRAPHS,
}


def backend_info() -> dict[str, object]:
    """The backend's name and functions, in the form that NetworkX asks for."""
    return {
        "backend_name": "fasttri",
        "project": "fasttri",
        "package": "fasttri",
        "short_summary": "Parallel triangle counts, clustering coefficients, triads, cores and trusses.",
        "functions": {name: {"additional_docs": note} for name, note in _NOTES.items()},
    }
