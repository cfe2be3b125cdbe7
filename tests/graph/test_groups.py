"""Graphs from groups, against NetworkX's projections."""

import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pytest
import xgi
from hypothesis import given
from hypothesis import strategies as st

import fasttri as ft

PROJECTIONS = {
    None: nx.bipartite.projected_graph,
    "count": nx.bipartite.weighted_projected_graph,
    "newman": nx.bipartite.collaboration_weighted_projected_graph,
}
TEAMS = [[3, 1, 2], [2, 3], [4], [1, 2, 5, 6]]


@pytest.mark.parametrize("weight", PROJECTIONS)
@given(groups=st.lists(st.lists(st.integers(1, 10), min_size=1, max_size=7), min_size=1, max_size=8))
def test_members_are_joined_as_in_a_projection(weight, groups):
    both = nx.Graph((f"g{at}", member) for at, group in enumerate(groups) for member in group)
    members = sorted({member for group in groups for member in group})
    g = ft.Graph.from_groups(groups, weight=weight)
    assert (g.nodes.tolist(), g.is_weighted) == (members, weight is not None)
    assert np.allclose(g.adjacency.toarray(), nx.to_numpy_array(PROJECTIONS[weight](both, members), members))


def test_every_form_gives_the_same_graph(tmp_path):
    rows = pd.DataFrame(
        [(member, f"t{at}") for at, team in enumerate(TEAMS) for member in team], columns=["member", "group"]
    )
    rows.to_csv(tmp_path / "g.csv", index=False)
    rows.to_excel(tmp_path / "g.xlsx", index=False)
    rows.to_parquet(tmp_path / "g.parquet")
    (tmp_path / "g.txt").write_text("".join(",".join(map(str, team)) + "\n" for team in TEAMS))
    expected = ft.Graph.from_groups(TEAMS, weight="newman").adjacency.toarray()
    forms = rows, pl.from_pandas(rows), dict(enumerate(TEAMS)), map(set, TEAMS), xgi.Hypergraph(TEAMS)
    for g in (
        *(ft.Graph.from_groups(form, weight="newman") for form in forms),
        *(
            ft.Graph.from_groups(tmp_path / f"g.{kind}", weight="newman")
            for kind in ("csv", "xlsx", "parquet")
        ),
        ft.Graph.from_groups(rows.set_axis(["who", "team"], axis=1), group="team", member=0, weight="newman"),
        ft.read_graph(tmp_path / "g.txt", format="groups", weight="newman"),
    ):
        order = np.argsort(g.nodes)
        assert g.nodes[order].tolist() == [1, 2, 3, 4, 5, 6]
        assert np.array_equal(g.adjacency.toarray()[np.ix_(order, order)], expected)


def test_large_groups_are_left_out_and_counted():
    g = ft.Graph.from_groups(TEAMS, max_size=3)
    assert (g.n_nodes, g.n_edges, g.report.large_groups) == (6, 3, 1)


@pytest.mark.slow
def test_a_projection_that_cannot_fit_is_refused_and_the_cure_works():
    groups = [range(500_000), [0, 1]]
    with pytest.raises(MemoryError, match=r"124,999,750,000 pairs.*500,000 members.*max_size="):
        ft.Graph.from_groups(groups)
    assert ft.Graph.from_groups(groups, max_size=100).n_edges == 1


@pytest.mark.parametrize(
    ("groups", "options", "message"),
    [
        (["ab", "cd"], {}, "group 0 is 'ab'"),
        ([[1, 2], [3, None]], {}, "group 1 has a missing member"),
        (TEAMS, {"weight": "size"}, "'newman'"),
        (TEAMS, {"max_size": 0}, "max_size"),
        (TEAMS, {"group": "x"}, "group and member"),
        (pd.DataFrame({"a": [1], "b": [2]}), {}, r"group='group' must be one of the columns \['a', 'b'\]"),
    ],
)
def test_bad_groups(groups, options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        ft.Graph.from_groups(groups, **options)


@pytest.mark.slow
def test_the_walmart_trips_give_their_published_counts(data_dir):
    g = ft.read_graph(data_dir / "more" / "hyperedges-walmart-trips.txt", format="groups")
    assert (g.n_nodes, g.n_edges, ft.count_triangles(g)) == (88_860, 2_078_057, 20_612_645)
