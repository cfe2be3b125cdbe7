"""The package's exceptions and warnings."""

from __future__ import annotations

import os
import sys
import warnings
from typing import Any

_PACKAGE_FOLDER = os.path.dirname(__file__) + os.sep


class GraphFormatError(ValueError):
    """A file cannot be read as a graph. The message names the file, the line and the cure."""


class InputTooLargeError(GraphFormatError, MemoryError):
    """An input may be sound, but does not fit in the free memory. The message gives its size."""


class ConvergenceError(RuntimeError):
    """An iteration stopped short of its tolerance. ``result`` holds the last iterate."""

    def __init__(self, message: str, result: Any = None) -> None:
        super().__init__(message)
        self.result = result


class InputWarning(UserWarning):
    """Weights or directions in the input were dropped, or a table may have been misread."""


class ComponentWarning(UserWarning):
    """Some connected components were left unsolved, and score 0."""


class IllDeterminedWarning(UserWarning):
    """Groups of nodes tie so closely that their scores cannot be trusted."""


def warn(message: str, category: type[Warning]) -> None:
    """Warn, pointing at the first caller outside this package."""
    level = 1
    frame = sys._getframe()
    while frame.f_back is not None and frame.f_code.co_filename.startswith(_PACKAGE_FOLDER):
        frame = frame.f_back
        level += 1
    warnings.warn(message, category, stacklevel=level)
