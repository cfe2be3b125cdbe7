import itertools
import math
from collections import Counter

import pytest
from hypothesis import given
from hypothesis import strategies as st

import fasttri as ft

nodes = st.sampled_from("abcdefg")


@given(
    st.lists(st.tuples(nodes, nodes, st.sampled_from([-2, -1, 1, 2])), min_size=1, max_size=40), st.booleans()
)
def test_counts_and_balance_match_their_definitions(rows, directed):
    sums = Counter()
    for u, v, value in rows:
        sums[frozenset((u, v))] += value
    found = {}
    for triple in itertools.combinations("abcdefg", 3):
        if all(frozenset(pair) in sums for pair in itertools.combinations(triple, 2)):
            values = sorted(
                (sums[frozenset(pair)] for pair in itertools.combinations(triple, 2)), reverse=True
            )
            found[triple] = "".join("+-"[value < 0] for value in values) if all(values) else "undecided"
    g = ft.Graph.from_edges(rows, sign=True, directed=directed)
    counts = Counter(found.values())
    assert ft.signed_triangles(g).index.tolist() == ["+++", "++-", "+--", "---", "undecided"]
    assert +Counter(ft.signed_triangles(g).to_dict()) == counts
    for node, row in ft.signed_triangles(g, by_node=True).iterrows():
        assert +Counter(row.to_dict()) == Counter(name for triple, name in found.items() if node in triple)
    decided, even = len(found) - counts["undecided"], counts["+++"] + counts["+--"]
    shares = [ft.structural_balance(g), ft.structural_balance(g, weak=True)]
    assert (
        shares == [even / decided, (even + counts["---"]) / decided]
        if decided
        else all(map(math.isnan, shares))
    )


@pytest.mark.parametrize("measure", [ft.signed_triangles, ft.structural_balance])
def test_a_graph_without_signs_is_refused(measure):
    with pytest.raises(ValueError, match="no signs; read it with sign="):
        measure(ft.datasets.karate())


def test_the_tribes_have_the_balance_that_signnet_gives(data_dir):
    g = ft.read_graph(data_dir / "studies/signed/tribes.csv", sign=True)
    assert ft.signed_triangles(g).tolist() == [19, 2, 40, 7, 0]
    assert ft.structural_balance(g) == pytest.approx(0.8676471, abs=5e-8)
    assert ft.significance(g, ft.structural_balance, null="signs", seed=0).z.item() > 4


def test_ratings_that_cancel_leave_triangles_undecided(data_dir):
    g = ft.read_graph(data_dir / "studies/signed/soc-sign-bitcoinalpha.csv.gz", sign=2)
    assert ft.signed_triangles(g).tolist() == [16_838, 2_973, 1_727, 139, 476]
