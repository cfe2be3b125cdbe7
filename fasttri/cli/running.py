"""One run of the command: from its words, through a graph and a result, to an exit status."""

from __future__ import annotations

import contextlib
import logging
import os
import sys
import warnings
from collections.abc import Iterator
from concurrent.futures import CancelledError
from dataclasses import replace
from typing import Any

from numba.core import config

import fasttri as ft
from fasttri._util.extras import require
from fasttri._util.memory import parse_limit
from fasttri._util.spelling import as_flags
from fasttri.cli import arguments, compiling, reading, terminal
from fasttri.cli.commands import COMMANDS
from fasttri.cli.outcome import Outcome
from fasttri.cli.terminal import notice
from fasttri.graph.columns import renamed
from fasttri.graph.data import counted
from fasttri.io.atomic import refuse_overwriting
from fasttri.kernels.runtime.compile_notice import announced_by
from fasttri.kernels.runtime.jit import CompilerDisabledError

_NOT_CONVERGED, _BAD_INPUT, _INTERRUPTED = 1, 2, 130
_CONNECT_SECONDS = 10
_TIME_OPTIONS = ("every", "time", "cumulative", "dayfirst", "time_format", "timezone", "group", "member")


def main(argv: list[str] | None = None) -> int:
    """Run the ``fasttri`` command.

    Parameters
    ----------
    argv : list of str, optional
        The words after ``fasttri``; by default, this process's own.

    Returns
    -------
    int
        The exit status: 0, 1 for no convergence, 2 for any other failure, or 130 after Ctrl-C.

    Examples
    --------
    >>> from fasttri.cli import main
    >>> main(["rank", "karate", "--top", "1"])
    node  score  rank
       1      1     1
    0
    """
    try:
        with as_flags(), _warnings_as_notices(), _no_interrupt_lost():
            options = arguments.parse(argv)
            with _on_threads(options.pop("threads", None)):
                if options["command"] == "compile":
                    compiling.compile_everything()
                    return 0
                with announced_by(notice):
                    return _run(**options)
    except (Exception, KeyboardInterrupt) as error:
        if _is_interrupt(error):
            notice("interrupted")
            if argv is None:  # the compiler's half-built objects would complain as the process ends
                sys.unraisablehook = lambda unraisable: None
            # After a Ctrl-C inside exec(), as while a dataclass is made, Python ignores the exit status
            # unless another exec() follows.
            exec("")
            return _INTERRUPTED
        message = _explanation(error)
        if message is None:
            raise
        notice(f"error: {message}")
        return _NOT_CONVERGED if isinstance(error, ft.ConvergenceError) else _BAD_INPUT


def _on_threads(threads: int | None) -> contextlib.AbstractContextManager[None]:
    if threads is None:
        return contextlib.nullcontext()
    most = config.NUMBA_NUM_THREADS
    if not 1 <= threads <= most:
        raise ValueError(f"--threads must be from 1 to {most} (NUMBA_NUM_THREADS sets that), not {threads}")
    return ft.set_num_threads(threads)


def _run(
    command: str,
    graph: str,
    output: str | None = None,
    escape_formulas: bool = True,
    scheduler: str | None = None,
    **options: Any,
) -> int:
    # Reading may take minutes, so first refuse what can be refused without it.
    parse_limit(options.get("memory_limit"))
    if output is not None:
        ranks_nodes_once = command == "rank" and not options.keys() & {"explain", *_TIME_OPTIONS}
        inputs = {
            "the graph itself": graph,
            "the roster": options.get("roster"),
            "the node table": options.get("node_data"),
            "the test graph": options.get("test"),
        }
        _check_output(output, inputs, ranks_nodes_once or command == "edges")
    with contextlib.ExitStack() as stack:
        if scheduler is not None:
            options["client"] = stack.enter_context(_connected(scheduler))
        how = {name: options.pop(name) for name in (*reading.OPTIONS, *_TIME_OPTIONS) if name in options}
        module, is_timed = COMMANDS[command], bool(how.keys() & _TIME_OPTIONS)
        g: Any
        if hasattr(module, "run_on_log") and (is_timed or "delta" in options):
            g, outcome = None, module.run_on_log(graph, **reading.log_arguments(how), **options)
        else:
            g = reading.read_periods(graph, how) if is_timed else reading.read(graph, how)
            outcome = module.run(g, **options)
    _deliver(g, outcome, output, escape_formulas)
    return 0 if outcome.converged else _NOT_CONVERGED


def _is_graph_file(output: str) -> bool:
    return os.path.splitext(output)[1].lower() in (".gexf", ".graphml")


def _check_output(output: str, inputs: dict[str, Any], may_be_graph: bool) -> None:
    from fasttri.io.export import (
        check_graph_path,  # the writers import Arrow and pandas, which are slow to load
    )
    from fasttri.io.output import check_output_path

    if not _is_graph_file(output):
        check_output_path(output)
    elif may_be_graph:
        check_graph_path(output)
    else:
        raise ValueError(
            f"cannot write {output}: only edges and rank write a graph, and not with --every or --explain; "
            "end the name in .csv, .json or .parquet"
        )
    for role, path in inputs.items():
        if path and output != "-":
            refuse_overwriting(output, path, role)


def _deliver(g: Any, outcome: Outcome, output: str | None, escape_formulas: bool) -> None:
    if output is None:
        terminal.print_table(outcome.shown)
        return
    from fasttri.io.output import write_table

    if output == "-":
        with terminal.reader_may_leave(sys.stdout):
            rows = terminal.safe_for_standard_output(outcome.all_rows())
            _tell_of_escapes(write_table(rows, "-", escape_formulas=escape_formulas))
        return
    if _is_graph_file(output):
        _write_graph(g, output, outcome.node_values(), outcome.edge_values())
    else:
        rows = outcome.all_rows()
        escaped = write_table(rows, output, escape_formulas=escape_formulas)
        notice(f"wrote {counted(len(rows), 'row')} to {output}")
        _tell_of_escapes(escaped)
    terminal.print_table(outcome.shown)


def _tell_of_escapes(count: int) -> None:
    if count:
        notice(
            f"{counted(count, 'label')} got a leading ' so that a spreadsheet runs no formula; "
            "--no-escape-formulas turns this off"
        )


def _write_graph(g: ft.Graph, output: str, of_nodes: dict[str, Any], of_edges: dict[str, Any]) -> None:
    # As in the tables, the graph's own columns make way for the results.
    data = g._data
    data = replace(
        data,
        node_columns=renamed(data.node_columns, of_nodes),
        edge_columns=renamed(data.edge_columns, of_edges),
    )
    ft.write_graph(ft.Graph(data).with_edge_data(**of_edges), output, **of_nodes)
    kind = "node" if of_nodes else "edge"
    notice(f"wrote the graph to {output}, with each {kind}'s {' and '.join(of_nodes or of_edges)}")


@contextlib.contextmanager
def _connected(address: str) -> Iterator[Any]:
    distributed = require("distributed", "dask", "--scheduler")
    with contextlib.ExitStack() as stack:
        # Dask logs a traceback for each failure that it also raises or recovers from.
        stack.callback(logging.disable, logging.root.manager.disable)
        logging.disable(logging.CRITICAL)
        try:
            client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, TypeError, RuntimeError) as error:
            raise ConnectionError(
                f"cannot reach a Dask scheduler at {address!r}; give --scheduler the address that "
                f"`dask scheduler` prints ({error})"
            ) from None
        stack.callback(client.close)
        yield client


def _explanation(error: BaseException) -> str | None:
    """One line for a failure that the user can mend, or None for a fault of ours."""
    text = " ".join(str(error).split("\n")).strip()
    if isinstance(error, OSError) and error.filename is not None:
        return f"{error.filename}: {error.strerror}"
    if isinstance(error, MemoryError):
        return f"out of memory. {text or 'A lower --memory-limit stores fewer triangles.'}"
    if isinstance(error, CancelledError) or type(error).__module__.startswith("distributed"):
        return f"the Dask cluster failed: {text}"
    if isinstance(
        error, ValueError | TypeError | OSError | ImportError | ft.ConvergenceError | CompilerDisabledError
    ):
        return text or type(error).__name__
    return None


def _is_interrupt(error: BaseException | None) -> bool:
    """Whether Ctrl-C is behind this error. Compiled code may wrap it in another."""
    while error is not None and not isinstance(error, KeyboardInterrupt):
        error = error.__cause__ or error.__context__
    return error is not None


@contextlib.contextmanager
def _no_interrupt_lost() -> Iterator[None]:
    """Exit on a Ctrl-C that lands in a callback of the compiler, where Python would print and drop it."""
    previous = sys.unraisablehook

    def hook(unraisable: Any) -> None:
        if _is_interrupt(unraisable.exc_value):
            notice("interrupted")
            os._exit(_INTERRUPTED)
        if not _is_interrupt(sys.exception()):
            previous(unraisable)

    sys.unraisablehook = hook
    try:
        yield
    finally:
        sys.unraisablehook = previous


@contextlib.contextmanager
def _warnings_as_notices() -> Iterator[None]:
    said = set()

    def show(message: Warning | str, *where: Any, **more: Any) -> None:
        text = " ".join(str(message).split())
        if text not in said:
            said.add(text)
            notice(f"warning: {text}")

    with warnings.catch_warnings():
        warnings.simplefilter("always", UserWarning)
        warnings.showwarning = show
        yield
