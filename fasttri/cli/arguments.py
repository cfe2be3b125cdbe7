"""The grammar of the command line. Options left out keep the library's own defaults."""

from __future__ import annotations

import argparse
import re
from typing import Any, NoReturn

from fasttri import __version__
from fasttri.cli import compiling, reading
from fasttri.cli.commands import COMMANDS


class _Parser(argparse.ArgumentParser):
    def __init__(self, **settings: Any) -> None:
        super().__init__(allow_abbrev=False, argument_default=argparse.SUPPRESS, **settings)
        # argparse's own pattern takes -inf, -1e-3 and -1,0,1 for options.
        self._negative_number_matcher = re.compile(r"-(\.?\d|inf)", re.IGNORECASE)

    def error(self, message: str) -> NoReturn:
        raise ValueError(f"{message}; see {self.prog} --help")


def parse(words: list[str] | None) -> dict[str, Any]:
    """The options that were given, under the library's names for them."""
    parser = _Parser(prog="fasttri", description="Rank nodes by their edges and their triangles together.")
    parser.add_argument("--version", action="version", version=f"fasttri {__version__}")
    commands = parser.add_subparsers(dest="command", required=True)
    for name, module in COMMANDS.items():
        command = commands.add_parser(
            name, help=module.PURPOSE, description=f"{module.PURPOSE.capitalize()}."
        )
        command.add_argument("graph", metavar="GRAPH", help="a file, - for standard input, or karate")
        module.add_options(command.add_argument)
        add_reading = command.add_argument_group("reading").add_argument
        reading.add_options(add_reading)
        if name in ("rank", "triads", "links"):
            reading.add_time_options(add_reading)
        _add_output(command.add_argument_group("output").add_argument, graphs=name in ("rank", "edges"))
        _add_resources(command.add_argument_group("resources").add_argument, name)
    command = commands.add_parser(
        "compile", help=compiling.PURPOSE, description=f"{compiling.PURPOSE.capitalize()}."
    )
    command.add_argument("--threads", type=int, metavar="N", help="how many cores to use (all)")
    return vars(parser.parse_args(words))


def _add_output(add: Any, graphs: bool) -> None:
    formats = "all rows as .csv, .json or .parquet"
    if graphs:
        formats += ", or the scored graph as .gexf or .graphml"
    add("-o", "--output", metavar="FILE", help=f"write {formats}; - prints CSV")
    add(
        "--no-escape-formulas",
        dest="escape_formulas",
        action="store_false",
        help="in a CSV file, put no ' before labels that a spreadsheet would run as formulas",
    )


def _add_resources(add: Any, command: str) -> None:
    add("--threads", type=int, metavar="N", help="how many threads to use (all)")
    if command in ("edges", "triads"):
        return
    add("--memory-limit", metavar="SIZE", help="the most to store for triangles, as in 8GB")
    if command not in ("stats", "features"):
        add("--scheduler", metavar="ADDRESS", help="work on the Dask cluster with this scheduler")
