"""The closed forms of section 5 of the paper, at p = 1."""

import itertools
import math

import pytest

import fasttri as ft


def closed_form(kind, alpha, m, k):
    """The eigenvalue, and the hub's score over a rim node's."""
    rim, hub = {
        "binary": (1, m),
        "clustering": (1 / ((k + 3) * (k + 2)), 1 / (m - 1)),
        "closure": (1 / (m + 2 * k + 3), 1 / (k + 2)),
    }[kind]
    c1, c2 = 2 * (1 - alpha) * rim, 2 * (1 - alpha) * hub
    half = alpha + c1 / 2
    eigenvalue = half + math.sqrt(half**2 + (alpha + c1) * (alpha * m + c2) + k * alpha**2)
    return eigenvalue, (alpha * m + c2) / eigenvalue


@pytest.mark.parametrize("m", [5, 8])
@pytest.mark.parametrize("alpha", [0.2, 0.5, 1])
@pytest.mark.parametrize("kind", ["binary", "clustering", "closure"])
def test_the_rim_overtakes_the_hub_at_the_threshold(kind, alpha, m):
    threshold = next(k for k in itertools.count() if closed_form(kind, alpha, m, k)[1] < 1 + 1e-12)
    if kind == "binary":
        assert threshold == math.ceil((2 - alpha) / alpha**2 * ((2 - alpha) * m**2 + (alpha - 4) * m) - 1e-9)
    for k in (threshold - 1, threshold + 1):
        eigenvalue, ratio = closed_form(kind, alpha, m, k)
        r = ft.centrality(ft.datasets.wheel(m, k), alpha, 1, tensor=kind, tol=1e-11)
        hub, rim, leaf = r.scores[[0, 1, -1]]
        assert (r.eigenvalue, hub / rim, leaf / rim) == pytest.approx(
            (eigenvalue, ratio, alpha / eigenvalue), rel=1e-9
        )
        assert (hub > rim) == (k < threshold)
