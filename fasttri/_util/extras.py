"""Importing the packages that only an extra installs."""

from __future__ import annotations

import importlib
from typing import Any


def require(module: str, extra: str, purpose: str) -> Any:
    """Import ``module``, or say which extra provides it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise ImportError(
            f"{purpose} needs the package {module.partition('.')[0]}. "
            f'In your fasttri checkout, run: python -m pip install ".[{extra}]"'
        ) from error
