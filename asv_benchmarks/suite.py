"""The benchmark graphs: eleven read from ``FASTTRI_DATA``, and three generated."""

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
FILES = {
    name: Path(folder, file)
    for folder, files in (("real", REAL), ("more", MORE))
    for name, file in files.items()
}
NAMES = [*REAL, *GENERATED, *MORE]
CACHE = Path(__file__).parents[1] / ".asv" / "graphs"


def load(name: str) -> ft.Graph:
    """One graph of the suite. A generated graph is saved, and made again only when the recipes change."""
    if name in FILES:
        format = "groups" if name == "walmart-trips" else None
        return ft.read_graph(Path(os.environ["FASTTRI_DATA"]) / FILES[name], format=format)
    recipes = b"".join(
        Path(file).read_bytes() for file in (graphs.__file__, ft.datasets.rmat.__code__.co_filename)
    )
    path = CACHE / f"{name}-{zlib.crc32(recipes):08x}.fasttri"
    if not path.exists():
        CACHE.mkdir(parents=True, exist_ok=True)
        GENERATED[name]().save(path)
    return ft.read_graph(path)
