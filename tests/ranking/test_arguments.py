"""Bad input gets an error that names the argument."""

import math

import numpy as np
import pytest

import fasttri as ft

KARATE = ft.datasets.karate()
ONES = np.ones(34)
BAD_OPTIONS = {
    "alpha": [-0.1, 1.1, math.nan, "half", None, True],
    "p": [math.nan, "one", 1j, [0, 1]],
    "tensor": ["triangle", None, np.ones((2, 2, 2)), ft.SparseTensor([(0, 1, 2)], [1], 3)],
    "matrix": [
        "laplacian",
        None,
        np.ones((34, 3)),
        np.eye(3),
        -np.eye(34),
        np.eye(34) * math.nan,
        1j * np.eye(34),
    ],
    "damping": [-0.1, 1, math.nan],
    "personalization": [0 * ONES, -ONES, ONES[:3], {99: 1}],
    "balance": ["no"],
    "gamma": [0, 1.5, math.nan],
    "components": ["all"],
    "norm": ["l3", 2],
    "method": ["newton"],
    "x0": [0 * ONES, -ONES, ONES[:3], ONES * math.inf, "ones"],
    "tol": [0, -1, math.nan],
    "max_iter": [0, 2.5],
    "verify": ["yes"],
    "callback": [3],
    "progress": ["yes"],
    "memory_limit": [-1, "plenty"],
}


@pytest.mark.parametrize(
    ("name", "value"), [(name, v) for name, values in BAD_OPTIONS.items() for v in values]
)
def test_a_bad_option_of_centrality(name, value):
    with pytest.raises((ValueError, TypeError), match=rf"\b{name}\b"):
        ft.centrality(KARATE, **{"matrix": "pagerank", name: value})


@pytest.mark.parametrize("x", [ONES[:3], -ONES, ONES * math.nan, ONES * math.inf, ONES[:, None], ["a"] * 34])
def test_a_bad_vector(x):
    with pytest.raises((ValueError, TypeError), match=r"^x must"):
        ft.TriangleTensor(KARATE).contract(x)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ft.Graph(np.ones((3, 4))), "square"),
        (lambda: ft.Graph([[0, math.nan], [math.nan, 0]]), "NaN"),
        (lambda: ft.centrality(None), "g is needed"),
        (lambda: ft.TriangleTensor(KARATE, "triangle"), "kind.*'binary'"),
        (lambda: ft.SparseTensor([(0, 1)], [1], 3), "indices"),
        (lambda: ft.SparseTensor([(0, 1, 3)], [1], 3), "indices"),
        (lambda: ft.SparseTensor([(0, 1, -1)], [1], 3), "indices"),
        (lambda: ft.SparseTensor([(0, 1, 1.5)], [1], 3), "indices"),
        (lambda: ft.SparseTensor([(0, 1, 2)], [-1], 3), "values"),
        (lambda: ft.SparseTensor([(0, 1, 2)], [math.nan], 3), "values"),
        (lambda: ft.SparseTensor([(0, 1, 2)], [1, 2], 3), "values"),
        (lambda: ft.centrality(KARATE).top(-1), "k must"),
        (lambda: ft.iter_triangles(KARATE, chunk_size=0), "chunk_size"),
        (lambda: ft.datasets.wheel(2, 1), "m must"),
        (lambda: ft.set_num_threads(0), "n must"),
    ],
)
def test_other_bad_arguments(call, message):
    with pytest.raises((ValueError, TypeError), match=message):
        call()


def test_a_missing_file(tmp_path):
    with pytest.raises(FileNotFoundError, match=r"absent\.txt"):
        ft.centrality(tmp_path / "absent.txt")


def test_vectors_of_any_layout_are_taken_and_left_unchanged():
    T = ft.TriangleTensor(KARATE)
    x = np.arange(34.0)
    for same in (
        x.astype(np.float32),
        np.repeat(x, 2)[::2],
        np.frombuffer(x.tobytes()),
        x.astype(">f8"),
        range(34),
    ):
        assert np.array_equal(T.contract(same, 3), T.contract(x, 3))
    ft.centrality(KARATE, matrix="pagerank", personalization=x, x0=x)
    assert x.tolist() == list(range(34))
