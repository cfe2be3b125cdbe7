"""The package's exceptions and warnings."""

from __future__ import annotations

import os
import sys
import warnings
from typing import Any, Self

from fasttri.pickles import Pickled

_PACKAGE_FOLDER = os.path.dirname(__file__) + os.sep


class _Error(Pickled, Exception):
    def _to_plain(self) -> dict[str, Any]:
        return {"args": self.args, **vars(self)}

    def _restore(self, fields: dict[str, Any]) -> None:
        for name, value in fields.items():
            setattr(self, name, value)


class InputError(_Error, ValueError):
    """A fault in a file or an object, in parts. ``GraphFormatError`` is its public kind."""

    def __init__(
        self,
        problem: Any = "",
        *more: Any,
        file: str | None = None,
        line: int | None = None,
        cure: str | None = None,
    ) -> None:
        self.problem, self.file, self.line, self.cure = str(problem), file, line, cure
        super().__init__(self._message() if file or line or cure else problem, *more)

    def _message(self) -> str:
        message = self.problem
        if self.cure:
            message += (". " if self.cure[0].isupper() else "; ") + self.cure
        place = ", ".join(filter(None, (self.file, None if self.line is None else f"line {self.line}")))
        return f"{place}: {message}" if place else message

    @classmethod
    def of(cls, error: Exception, **fields: Any) -> Self:
        """The same fault with more fields. Those that it has already stay."""
        if not isinstance(error, InputError):
            return cls(str(error), **fields)
        known = {name: getattr(error, name) for name in ("file", "line", "cure")}
        return cls(
            error.problem, **fields | {name: value for name, value in known.items() if value is not None}
        )


class GraphFormatError(InputError):
    """A file or a table cannot be read as a graph. The message names the file, the line and the cure.

    Attributes
    ----------
    problem : str
        What is wrong.
    file, cure : str or None
        The file's name, and what to do.
    line : int or None
        Counted from 1.
    """


class InputTooLargeError(GraphFormatError, MemoryError):
    """An input may be sound, but does not fit in the free memory. The message gives its size."""


class NoCycleError(_Error, ValueError):
    """A directed operator has no cycle, and so no eigenvector to rank by."""


class ConvergenceError(_Error, RuntimeError):
    """An iteration stopped short of its tolerance, or its scores are ill-determined.

    ``result`` holds the last iterate.
    """

    def __init__(self, message: str, result: Any = None) -> None:
        super().__init__(message)
        self.result = result


class InputWarning(UserWarning):
    """Weights or directions in the input were dropped, or something was assumed of it."""


class ComponentWarning(UserWarning):
    """Some components were left unsolved and have no score, or receive none."""


class IllDeterminedWarning(UserWarning):
    """Under ``verify=True``, a second solve from another start gave other scores."""


def warn(message: str, category: type[Warning]) -> None:
    """Warn, pointing at the first caller outside this package."""
    level = 1
    frame = sys._getframe()
    while frame.f_back is not None and frame.f_code.co_filename.startswith(_PACKAGE_FOLDER):
        frame = frame.f_back
        level += 1
    warnings.warn(message, category, stacklevel=level)
