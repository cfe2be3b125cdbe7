"""A sample of the grid that ``asv_benchmarks.compare.grid`` runs in full."""

import math

import pytest

from asv_benchmarks.compare import grid

EVERY_SETTING = [
    (tensor, alpha, p) for tensor in grid.TENSORS for alpha in grid.ALPHAS for p in grid.EXPONENTS
]
BEYOND_THE_POWER_METHOD = [("clustering", 0.0, 0.0), ("closure", 0.0, -1.0), ("random_walk", 0.1, math.inf)]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "settings"),
    [
        ("CA-GrQc.txt", EVERY_SETTING),
        ("CollegeMsg.txt.gz", EVERY_SETTING),
        ("facebook_combined.txt.gz", EVERY_SETTING[::9]),
        ("ca-HepPh.txt.gz", BEYOND_THE_POWER_METHOD),
        ("ca-AstroPh.txt.gz", BEYOND_THE_POWER_METHOD),
        ("soc-Slashdot0902.txt.gz", [("clustering", 0.0, 2.0)]),  # two triangles tie, and one sinks slowly
        ("tech-RL-caida.edges.gz", [("clustering", 0.0, 0.0), ("binary", 0.5, 0.0)]),
    ],
)
def test_default_solver_converges_with_small_residuals(data_dir, name, settings):
    assert grid.check_graph(data_dir / "real" / name, settings) == []
