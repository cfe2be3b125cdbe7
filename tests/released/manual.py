"""The names, arguments and flags that a manual may show."""

import contextlib
import inspect
import io
import re

import fasttri as ft
from fasttri.cli import main

COMMANDS = "rank", "stats", "edges", "triads", "sweep", "features", "links", "compile"


def public_names():
    """Each public object under its name, such as ``plot.graph`` or ``Graph.save``."""
    found = {}
    for prefix, module in (("", ft), ("datasets.", ft.datasets), ("plot.", ft.plot)):
        for name in module.__all__:
            found[prefix + name] = item = getattr(module, name)
            if inspect.isclass(item) and not issubclass(item, BaseException):
                members = {*dir(item), *inspect.get_annotations(item)}
                found |= {
                    f"{name}.{one}": getattr(item, one, None) for one in sorted(members) if one[0] != "_"
                }
    return found


def arguments(item):
    """A function's or constructor's arguments in order. Results and errors are not built by users."""
    if not (inspect.isfunction(item) or inspect.ismethod(item)) and item not in (
        ft.Graph,
        ft.SparseTensor,
        ft.TriangleTensor,
    ):
        return []
    parameters = inspect.signature(item).parameters.values()
    return [one.name for one in parameters if one.kind not in (one.VAR_KEYWORD, one.VAR_POSITIONAL)]


def flags(command):
    """The options that a command's help lists."""
    with contextlib.redirect_stdout(io.StringIO()) as out, contextlib.suppress(SystemExit):
        main([command, "--help"])
    return set(re.findall(r"(?<![\w-])--?[a-z][a-z-]*", out.getvalue()))
