"""Imports point one way, and importing the package costs little."""

import ast
import graphlib
import subprocess
import sys
from pathlib import Path

import pytest

import fasttri as ft

PACKAGE = Path(ft.__file__).parent
#: A part may import its own layer and those before it.
LAYERS = [
    {"pickles", "errors", "_util"},
    {"kernels"},
    {"csr"},
    {"triangle_store", "solvers"},
    {"cluster"},
    {"graph", "io"},
    {"measures", "datasets"},
    {"model", "result"},
    {"ranking"},
    {"centralities", "series", "sweeps", "analysis", "links"},
    {"plot", "cli", "nx_backend", "__init__", "__main__"},
]
DEPTH = {part: depth for depth, layer in enumerate(LAYERS) for part in layer}
#: Solvers see an operator, never a graph or its triangles.
STRANGERS = {"solvers": {"triangle_store"}}
SOURCES = {path.relative_to(PACKAGE).as_posix(): path for path in sorted(PACKAGE.rglob("*.py"))}


def imported_names(tree):
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, "imports are absolute"
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def part_of(source):
    return source.split("/")[0].removesuffix(".py")


def faults(source, text):
    """How the module at this path breaks the layout."""
    part, tree = part_of(source), ast.parse(text)
    if part not in DEPTH:
        return [f"{part} is in no layer"]
    names = [name.split(".") for name in imported_names(tree)]
    found = [f"calls C through {name[0]}" for name in names if name[0] in ("ctypes", "cffi", "cython")]
    if DEPTH[part] < len(LAYERS) - 1:
        allowed = {other for other in DEPTH if DEPTH[other] <= DEPTH[part]} - STRANGERS.get(part, set())
        imported = {name[1] if name[1:] else "fasttri" for name in names if name[0] == "fasttri"}
        found += [f"imports {other}" for other in imported - allowed]
    if part != "kernels":
        used = {name[-1] for name in names if name[0] == "numba" or name[-2:-1] == ["jit"]}
        found += [f"uses {name} outside the kernels" for name in used & {"njit", "jit", "kernel", "helper"}]
    return found


@pytest.mark.parametrize("source", SOURCES)
def test_each_module_keeps_to_its_layer(source):
    assert faults(source, SOURCES[source].read_text(encoding="utf-8")) == []


@pytest.mark.parametrize(
    ("source", "text", "fault"),
    [
        ("extras/new.py", "", "extras is in no layer"),
        ("loose.py", "", "loose is in no layer"),
        ("io/new.py", "from fasttri.model import tensors", "imports model"),
        ("solvers/new.py", "def f():\n    import fasttri.graph", "imports graph"),
        ("model/new.py", "import fasttri as ft", "imports fasttri"),
        ("model/new.py", "import ctypes", "calls C through ctypes"),
        ("model/new.py", "from numba import njit", "uses njit"),
    ],
)
def test_a_breach_of_the_layout_is_caught(source, text, fault):
    [found] = faults(source, text)
    assert found.startswith(fault)


def test_no_modules_import_each_other():
    paths = {
        f"fasttri.{source[:-3].replace('/', '.')}".removesuffix(".__init__"): source for source in SOURCES
    }
    del paths["fasttri"]  # its names load on first use
    needs = {}
    for module, source in paths.items():
        names = imported_names(ast.parse(SOURCES[source].read_text(encoding="utf-8")))
        needs[module] = {name if name in paths else name.rpartition(".")[0] for name in names} & paths.keys()
    assert len(list(graphlib.TopologicalSorter(needs).static_order())) == len(paths)


@pytest.mark.slow
def test_ranking_and_counting_load_nothing_heavy_and_importing_compiles_nothing():
    script = """
import sys, numba.core.event
with numba.core.event.install_recorder("numba:compile") as compiled:
    from fasttri import Graph, centrality, clustering, count_triangles, datasets, k_truss, read_graph
    print(*sys.modules)
    from fasttri import *
assert not compiled.buffer
"""
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout
    heavy = {"pandas", "scipy.sparse", "matplotlib", "networkx", "igraph", "dask", "tqdm", "pyarrow", "h5py"}
    assert not heavy & set(loaded.split())


def test_type_checkers_see_the_names_that_load_lazily():
    tree = ast.parse(SOURCES["__init__.py"].read_text(encoding="utf-8"))
    static = {name for name in imported_names(tree) if name.startswith("fasttri.")} - {"fasttri.pickles"}
    assert {name.rpartition(".")[2] for name in static} == set(ft.__all__)
    assert all(callable(getattr(ft, name)) for name in set(ft.__all__) - {"datasets", "plot"})


@pytest.mark.parametrize("source", [source for source in SOURCES if source.startswith("kernels/")])
def test_no_parallel_kernel_writes_through_an_attribute(source):
    """Within prange, Numba drops such a store."""
    functions = ast.parse(SOURCES[source].read_text(encoding="utf-8")).body
    for function in (node for node in functions if "prange(" in ast.unparse(node)):
        stores = [node for node in ast.walk(function) if isinstance(getattr(node, "ctx", None), ast.Store)]
        assert not [ast.unparse(node) for node in stores if "." in ast.unparse(node).partition("[")[0]]
