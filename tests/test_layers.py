"""Imports point one way, and importing the package costs little."""

import ast
import subprocess
import sys
from pathlib import Path

import pytest

import fasttri as ft

PACKAGE = Path(ft.__file__).parent
#: A part may import its own layer and those before it.
LAYERS = [
    {"_kernels"},
    {"errors", "_checks", "_csr", "_extras", "_html", "_memory", "_progress"},
    {"io", "stores", "solvers"},
    {"graph"},
    {"coefficients", "tensors", "matrices", "terms", "operator"},
    {"components", "radii", "problem", "solve", "continuation", "result", "sweep_result"},
    {"centralities", "sweeps", "summaries", "links", "datasets"},
]
DEPTH = {part: depth for depth, layer in enumerate(LAYERS) for part in layer}
STRANGERS = {"io": {"stores", "solvers"}, "stores": {"io", "solvers"}, "solvers": {"io", "stores"}}
SOURCES = {path.relative_to(PACKAGE).as_posix(): path for path in sorted(PACKAGE.rglob("*.py"))}


def imported_names(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, f"{path} has a relative import"
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def part_of(source):
    return source.split("/")[0].removesuffix(".py")


@pytest.mark.parametrize("source", [source for source in SOURCES if part_of(source) in DEPTH])
def test_imports_point_one_way(source):
    part = part_of(source)
    allowed = {other for other in DEPTH if DEPTH[other] <= DEPTH[part]} - STRANGERS.get(part, set())
    names = [name.split(".") for name in imported_names(SOURCES[source])]
    assert {name[1] if name[1:] else "" for name in names if name[0] == "fasttri"} <= allowed


def test_only_kernels_compile_and_nothing_calls_c():
    for source, path in SOURCES.items():
        names = set(imported_names(path))
        assert not {name.split(".")[0] for name in names} & {"ctypes", "cffi", "cython"}, source
        if part_of(source) != "_kernels":
            assert not names & {"numba.njit", "numba.jit", "fasttri._kernels.jit.kernel"}, source


def test_importing_loads_nothing_heavy_and_compiles_nothing():
    script = """
import sys, numba.core.event
with numba.core.event.install_recorder("numba:compiler_lock") as compiled:
    from fasttri import *
assert not compiled.buffer
print(*sys.modules)
"""
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout
    heavy = {"pandas", "scipy.sparse", "matplotlib", "networkx", "igraph", "dask", "tqdm", "pyarrow", "h5py"}
    assert not heavy & set(loaded.split())


def test_type_checkers_see_the_names_that_load_lazily():
    static = {name for name in imported_names(SOURCES["__init__.py"]) if name.startswith("fasttri.")}
    assert {name.rpartition(".")[2] for name in static} == set(ft.__all__)
    assert all(callable(getattr(ft, name)) for name in set(ft.__all__) - {"datasets", "plot"})
