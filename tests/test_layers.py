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
    {"errors", "_util"},
    {"_runtime"},
    {"_kernels"},
    {"io"},
    {"sparse"},
    {"stores"},
    {"cluster"},
    {"graph"},
    {"measures", "datasets"},
    {"solvers"},
    {"model"},
    {"ranking", "links"},
    {"plot", "cli", "nx_backend", "_moved", "__init__", "__main__"},
]
DEPTH = {part: depth for depth, layer in enumerate(LAYERS) for part in layer}
#: Matrices and triangles know no files, and solvers see an operator, never a graph or its triangles.
STRANGERS = {part: {"io"} for part in ("sparse", "stores", "cluster")}
STRANGERS["solvers"] = {"io", "stores", "cluster", "graph", "measures", "datasets"}
COMPILERS = {"njit", "jit", "vectorize", "guvectorize", "kernel", "parallel_kernel"}
SOURCES = {path.relative_to(PACKAGE).as_posix(): path for path in sorted(PACKAGE.rglob("*.py"))}


def imported_names(tree):
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, "imports are absolute"
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def fields_of_others(tree):
    reads = (node for node in ast.walk(tree) if isinstance(node, ast.Attribute))
    return {node.attr for node in reads if ast.unparse(node.value) != "self"}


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
    if part != "_kernels" and source != "_runtime/jit.py":
        used = {name[-1] for name in names if name[0] == "numba" or name[-2:-1] == ["jit"]}
        used |= {node.attr for node in ast.walk(tree) if isinstance(node, ast.Attribute)}
        found += [f"uses {name} outside the kernels" for name in used & COMPILERS]
    if part == "_kernels":  # the cache knows what a kernel inlines by the lines "from module import name"
        modules = {".".join(name[:-1]) for name in names if name[:2] == ["fasttri", "_kernels"]}
        found += [
            f"imports all of {name}" for name in modules if name[8:].replace(".", "/") + ".py" not in SOURCES
        ]
    if part != "graph":
        found += [
            f"reads a Graph's {name}" for name in fields_of_others(tree) & {"_internals", "_data", "_twin"}
        ]
    return found


@pytest.mark.parametrize("source", SOURCES)
def test_each_module_keeps_to_its_layer(source):
    assert faults(source, SOURCES[source].read_text(encoding="utf-8")) == []


@pytest.mark.parametrize(
    ("source", "text", "fault"),
    [
        ("extras/new.py", "", "extras is in no layer"),
        ("loose.py", "", "loose is in no layer"),
        ("io/new.py", "from fasttri.graph import Graph", "imports graph"),
        ("solvers/new.py", "def f():\n    import fasttri.graph", "imports graph"),
        ("model/new.py", "import fasttri as ft", "imports fasttri"),
        ("model/new.py", "g._data.weights", "reads a Graph's _data"),
        ("_kernels/new.py", "from fasttri._kernels import sums", "imports all of"),
        ("model/new.py", "import ctypes", "calls C through ctypes"),
        ("stores/new.py", "from fasttri._runtime.jit import parallel_kernel", "uses parallel_kernel"),
        ("cli/new.py", "from fasttri._runtime import jit\njit.parallel_kernel(f)", "uses parallel_kernel"),
        ("_runtime/new.py", "import numba\nnumba.njit(f)", "uses njit"),
    ],
)
def test_a_breach_of_the_layout_is_caught(source, text, fault):
    [found] = faults(source, text)
    assert found.startswith(fault)


def test_each_layer_is_a_folder_and_the_tests_mirror_them():
    loose = {path.stem for path in PACKAGE.glob("*.py")}
    assert loose == {"__init__", "__main__", "errors", "nx_backend", "_moved"}
    tested = {path.parent.name for path in Path(__file__).parent.glob("*/test_*.py")}
    assert tested == set(DEPTH) - loose | {"released"}


@pytest.mark.slow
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
    tree = ast.parse(SOURCES["__init__.py"].read_text(encoding="utf-8"))
    static = {name for name in imported_names(tree) if name.startswith("fasttri.")} - {"fasttri._moved"}
    assert {name.rpartition(".")[2] for name in static} == set(ft.__all__)
    assert all(callable(getattr(ft, name)) for name in set(ft.__all__) - {"datasets", "plot"})
