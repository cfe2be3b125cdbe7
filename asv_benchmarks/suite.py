"""The benchmark graphs: twelve read from ``FASTTRI_DATA``, and three generated."""

from __future__ import annotations

import os
import zlib
from pathlib import Path

import fasttri as ft

from . import graphs

REAL = {
    "facebook_combined": "facebook_combined.txt.gz",
    "ca-AstroPh": "ca-AstroPh.txt.gz",
    "musae_squirrel_edges": "musae_squirrel_edges.csv",
    "Cornell5": "Cornell5.mat",
    "soc-Slashdot0902": "soc-Slashdot0902.txt.gz",
    "tech-RL-caida": "tech-RL-caida.edges.gz",
}
GENERATED = {
    "rmat18": lambda: graphs.rmat(18),
    "geometric": lambda: graphs.geometric(500_000),
    "teams": lambda: graphs.teams(400_000),
}
#: The web, groups, roads and meshes.
MORE = {
    "web-NotreDame": "web-NotreDame.txt.gz",
    "walmart-trips": "hyperedges-walmart-trips.txt",
    "NY": "NY.gr.xz",
    "copter2": "copter2.graph.gz",
    "mdual": "mdual.graph.gz",
}
#: Film casts: 15 million edges and 347 million triangles, which are too many for the NumPy baseline.
LARGE = {"actor": "actor.dat.gz"}
#: Solved with direction too. Only the first is in the suite.
DIRECTED = {"web-NotreDame": "web-NotreDame.txt.gz", "soc-Epinions1": "soc-Epinions1.txt.gz"}
FILES = {
    name: Path(folder, file)
    for folder, files in (("real", REAL), ("more", MORE), ("studies/groups", LARGE))
    for name, file in files.items()
}
NAMES = [*REAL, *GENERATED, *MORE, *LARGE]
CACHE = Path(__file__).parents[1] / ".asv" / "graphs"


def load_directed(name: str) -> ft.Graph:
    return ft.read_graph(Path(os.environ["FASTTRI_DATA"]) / "more" / DIRECTED[name], directed=True)


def load(name: str) -> ft.Graph:
    """One graph of the suite. A generated graph is saved, and made again only when the recipes change."""
    if name in FILES:
        format = "groups" if name in ("walmart-trips", "actor") else None
        return ft.read_graph(Path(os.environ["FASTTRI_DATA"]) / FILES[name], format=format)
    recipes = b"".join(
        Path(file).read_bytes() for file in (graphs.__file__, ft.datasets.rmat.__code__.co_filename)
    )
    path = CACHE / f"{name}-{zlib.crc32(recipes):08x}.fasttri"
    if not path.exists():
        CACHE.mkdir(parents=True, exist_ok=True)
        GENERATED[name]().save(path)
    return ft.read_graph(path)
