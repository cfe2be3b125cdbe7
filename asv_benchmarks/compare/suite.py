"""The nine graphs: six read from ``FASTTRI_DATA``, and three generated."""

from __future__ import annotations

import os
import zlib
from pathlib import Path

import fasttri as ft
from asv_benchmarks import graphs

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
NAMES = [*REAL, *GENERATED]
CACHE = Path(__file__).parents[2] / ".asv" / "graphs"


def load(name: str) -> ft.Graph:
    """One graph of the suite. A generated graph is saved, and made again only when the recipes change."""
    if name in REAL:
        return ft.read_graph(Path(os.environ["FASTTRI_DATA"]) / "real" / REAL[name])
    recipes = b"".join(
        Path(file).read_bytes() for file in (graphs.__file__, ft.datasets.rmat.__code__.co_filename)
    )
    path = CACHE / f"{name}-{zlib.crc32(recipes):08x}.fasttri"
    if not path.exists():
        CACHE.mkdir(parents=True, exist_ok=True)
        GENERATED[name]().save(path)
    return ft.read_graph(path)
