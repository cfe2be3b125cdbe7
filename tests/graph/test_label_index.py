import decimal

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import fasttri as ft
from fasttri.graph.label_index import LabelIndex
from fasttri.io.labels import label_array

integers = st.integers(-5, 5) | st.sampled_from([2**63 - 1, -(2**63), 2**53 + 1])
others = st.sampled_from(
    ["1", (1, 2), 2.0, 2.5, True, None, 2**64, float(2**53), np.inf, decimal.Decimal(3), 1 + 0j]
)


@given(
    st.lists(integers, unique=True) | st.lists(integers | others, unique=True), st.lists(integers | others)
)
def test_labels_are_found_as_in_a_dictionary(labels, wanted):
    positions = {label: at for at, label in enumerate(labels)}
    for form in (wanted, label_array(wanted)):
        assert LabelIndex(label_array(labels)).find(form).tolist() == [positions.get(w, -1) for w in wanted]


@pytest.mark.parametrize("labels", [[1, 2], ["a", "b"]])
def test_what_cannot_be_a_label_is_no_node(labels):
    assert LabelIndex(label_array(labels)).find([[1], {}, np.nan]).tolist() == [-1] * 3


def test_the_graph_keeps_its_index():
    g = ft.Graph.from_edges([("a", "b"), ("b", "c")])
    ft.centrality(g, x0={"a": 1})
    built = vars(g._index)["_positions"]
    ft.similarity(g, [("a", "c")], method="jaccard")
    assert g._index._positions is built
