"""The public graphs and logs in ``FASTTRI_DATA``, from which the manual's figures come."""

from __future__ import annotations

import os
from pathlib import Path

import numpy as np
import pandas as pd

import fasttri as ft

FILES = {
    "facebook_combined": "real/facebook_combined.txt.gz",
    "ca-AstroPh": "real/ca-AstroPh.txt.gz",
    "squirrel": "real/musae_squirrel_edges.csv",
    "Cornell5": "real/Cornell5.mat",
    "soc-Slashdot0902": "real/soc-Slashdot0902.txt.gz",
    "tech-RL-caida": "real/tech-RL-caida.edges.gz",
    "ca-HepPh": "real/ca-HepPh.txt.gz",
    "CA-GrQc": "real/CA-GrQc.txt",
    "CollegeMsg": "real/CollegeMsg.txt.gz",
    "web-NotreDame": "more/web-NotreDame.txt.gz",
    "walmart-trips": "more/hyperedges-walmart-trips.txt",
    "NY": "more/NY.gr.xz",
    "copter2": "more/copter2.graph.gz",
    "mdual": "more/mdual.graph.gz",
    "soc-Epinions1": "more/soc-Epinions1.txt.gz",
    "Florida Bay": "more/foodweb-baydry.konect",
    "UK faculty": "paper/UKfaculty_W.mtx",
    "Small World": "paper/SmallW_main_W.mtx",
    "C. elegans": "paper/celegans277matrix.csv",
    "Adjnoun": "paper/adjnoun.gml",
    "Karate": "paper/karate.gml",
    "Chesapeake": "paper/chesapeake.mtx",
    "USAir97": "formats/USAir97.net",
    "polblogs": "formats/polblogs.npz",
    "OpenFlights USA": "formats/openflights_usa.graphml.gz",
    "NS": "studies/links/NS.mat",
    "Power": "studies/links/Power.mat",
    "Twitch ENGB": "studies/outcomes/twitch_ENGB_edges.csv.gz",
    "Twitch FR": "studies/outcomes/twitch_FR_edges.csv.gz",
    "Bitcoin Alpha": "studies/signed/soc-sign-bitcoinalpha.csv.gz",
    "MathOverflow": "studies/timed/sx-mathoverflow.txt.gz",
    "actor": "studies/groups/actor.dat.gz",
    "email-Enron": "studies/groups/email-Enron.csv.xz",
    "contact-high-school": "studies/groups/contact-high-school.csv.xz",
}
REAL = tuple(FILES)[:6]
LOGS = "CollegeMsg", "Bitcoin Alpha", "MathOverflow", "email-Enron", "contact-high-school"
#: A table of nodes, and its column of known outcomes.
OUTCOMES = {
    "Twitch ENGB": ("twitch_ENGB_nodes.csv", "views"),
    "Twitch FR": ("twitch_FR_nodes.csv", "views"),
    "squirrel": ("squirrel_traffic.csv", "target"),
}


def for_figures(*names: str) -> tuple[str, ...]:
    """These graphs take hours in all, so they join the suite only if ``FASTTRI_FIGURES`` is set."""
    return names if os.environ.get("FASTTRI_FIGURES") else ()


def graph(name: str, directed: bool = False) -> ft.Graph:
    if name in ("walmart-trips", "actor"):
        return ft.read_graph(_path(FILES[name]), format="groups")
    return ft.read_graph(_path(FILES[name]), directed=directed, weight=False, sign=False, keep=False)


def log(name: str) -> pd.DataFrame:
    """The columns are source, target and time, or else group, member and time."""
    file = FILES[name]
    if "groups" in file:
        return pd.read_csv(_path(file))
    table = pd.read_csv(_path(file), header=None, sep="," if ".csv" in file else " ")
    return table.iloc[:, [0, 1, -1]].set_axis(["source", "target", "time"], axis=1)


def split(name: str) -> dict[str, np.ndarray]:
    """A published split: pairs under train, positive and negative, and for Citeseer under hard_negative."""
    return dict(np.load(_path(f"studies/links/{name}.npz")))


def outcome(name: str) -> pd.Series:
    file, column = OUTCOMES[name]
    return pd.read_csv(_path(f"studies/outcomes/{file}")).set_index("id")[column]


def _path(file: str) -> Path:
    return Path(os.environ["FASTTRI_DATA"], file)
