import pandas as pd
import pytest

import fasttri as ft


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        (pd.Categorical(["x", None, "y"]), ["x", "y"]),
        (pd.array([2**60 + 1, None, 3], "Int64"), [2**60 + 1, 3]),
        (pd.array(["007", None, "1"], "string"), ["007", "1"]),
        (pd.Index([True, None, False]), [True, False]),
    ],
)
def test_a_column_may_be_any_of_pandas_arrays(values, expected):
    g = ft.Graph.from_edges([(0, 1), (0, 2), (1, 2)]).with_node_data(x=values).with_edge_data(x=values)
    for column in (g.node_data["x"], g.edge_data["x"]):
        assert column.isna().tolist() == [False, True, False] and column.dropna().tolist() == expected
