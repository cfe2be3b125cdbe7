"""Old module paths, which released programs import and released pickles name."""

from __future__ import annotations

import importlib
import sys
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

MOVED = {
    "fasttri._csr": "fasttri.sparse.csr",
    "fasttri.centralities": "fasttri.ranking.centralities",
    "fasttri.coefficients": "fasttri.measures",
    "fasttri.result": "fasttri.ranking.result",
    "fasttri.stores.csr": "fasttri.sparse.csr",
    "fasttri.summaries": "fasttri.ranking.summaries",
    "fasttri.sweep_result": "fasttri.ranking.sweep_result",
    "fasttri.sweeps": "fasttri.ranking.sweeps",
    "fasttri.tensors": "fasttri.model.tensors",
    "fasttri.tensors.base": "fasttri.model.tensors.base",
    "fasttri.tensors.sparse": "fasttri.model.tensors.sparse",
    "fasttri.tensors.triangle": "fasttri.model.tensors.triangle",
}


class _Forwarder:
    """An import hook under which an old path gives the very module that replaced it."""

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in MOVED else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = importlib.import_module(MOVED[module.__name__])


def forward_old_paths() -> None:
    # First, or Python would load a second copy of each file under a moved package.
    sys.meta_path.insert(0, _Forwarder())
