"""The grammar of the command line. Options left out keep the library's own defaults."""

from __future__ import annotations

import argparse
import re
from typing import Any, NoReturn

from fasttri import __version__
from fasttri.io import FORMATS
from fasttri.tensors import TENSOR_KINDS

_TENSORS = ", ".join(TENSOR_KINDS)
_LINK_METHODS = "second_order, pagerank, common_neighbors, jaccard, adamic_adar, resource_allocation"
_ALPHA = "from 0, triangles only, to 1, edges only"
_P = "the power mean's exponent: any number, -inf or inf"
_ARGUMENT_IN_MESSAGE = re.compile(
    r"(?<= )(format|source|target|delimiter|header|components|gamma|method|balance|steps)="
    r"""(?:(['"])(\w+)\2|(True|False|[\d.]*\d))?(?=[ ,;.)]|$)|(?<![^ ])(max_iter|memory_limit)(?![^ .,])"""
)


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
    for name, purpose, add_options in (
        ("rank", "rank the nodes by second-order centrality", _add_rank),
        ("stats", "count triangles, and give clustering and closure coefficients", _add_stats),
        ("sweep", "rank at many values of alpha and p, and compare the rankings", _add_sweep),
        ("links", "predict missing edges, or evaluate the predictors", _add_links),
    ):
        command = commands.add_parser(name, help=purpose, description=f"{purpose.capitalize()}.")
        command.add_argument("graph", metavar="GRAPH", help="a file, - for standard input, or karate")
        add_options(command.add_argument)
        _add_reading(command.add_argument_group("reading").add_argument)
        _add_output(command.add_argument_group("output").add_argument)
        _add_resources(command.add_argument_group("resources").add_argument, cluster=name != "stats")
    return vars(parser.parse_args(words))


def with_flags(message: str) -> str:
    """A message of the library's, with the arguments that it recommends spelled as flags."""

    def as_flag(match: re.Match[str]) -> str:
        name, value = (match[1] or match[5]).replace("_", "-"), match[3] or match[4]
        if value == "False":
            return f"--no-{name}"
        if value is None and name == "header":
            return "--header or --no-header"
        return f"--{name}" if value in (None, "True") else f"--{name} {value}"

    return _ARGUMENT_IN_MESSAGE.sub(as_flag, message)


def _add_rank(add: Any) -> None:
    add("-k", "--top", dest="k", type=_count, help="how many nodes to print (10)")
    add("--alpha", type=float, help=f"{_ALPHA} (0.5)")
    add("--p", type=float, help=f"{_P} (0, the geometric mean)")
    add("--tensor", help=f"{_TENSORS} (binary)")
    _add_solving(add)


def _add_stats(add: Any) -> None:
    add("--spectral", action="store_true", help="add the two spectral coefficients, which each need a solve")
    add("--per-node", action="store_true", help="give each node's degree, triangles, clustering and closure")
    add("-k", "--top", dest="k", type=_count, help="how many nodes --per-node prints (10)")


def _add_sweep(add: Any) -> None:
    add("--alpha", nargs="+", action=_Joined, type=_numbers, help=f"{_ALPHA} (0 0.25 0.5 0.75 1)")
    add("--p", nargs="+", action=_Joined, type=_numbers, help=f"{_P} (0)")
    add("--tensor", nargs="+", action=_Joined, type=_names, help=f"{_TENSORS} (binary)")
    add("-k", "--top", dest="k", type=_count, help="how many leading nodes top_overlap compares (10)")
    add("--summary", action="store_true", help="make -o write a row for each setting, not every score")
    _add_solving(add)


def _add_solving(add: Any) -> None:
    add("--matrix", help="adjacency, random_walk, pagerank (adjacency)")
    add("--damping", type=float, help="the PageRank matrix's chance of following an edge (0.85)")
    add("--balance", action=argparse.BooleanOptionalAction, help="divide each term by its spectral radius")
    add("--gamma", type=float, help="below 1, spread the score and put all components on one scale (1)")
    add("--components", help="largest, each, raise (largest)")
    add("--norm", help="max, l1, l2 (max)")
    add("--method", help="auto, or power for the paper's iteration (auto)")
    add("--tol", type=float, help="the relative width to which the eigenvalue's bracket must close (1e-8)")
    add("--max-iter", "--max_iter", type=int, help="the most steps to take")
    add("--verify", action="store_true", help="solve again from another start, and warn if the scores differ")


def _add_links(add: Any) -> None:
    add("-k", "--top", dest="k", type=_count, help="how many links to give, in all or for each node (10)")
    add("--nodes", "--node", nargs="+", action="extend", metavar="LABEL", help="suggest links for these only")
    add(
        *("--method", "--methods"),
        nargs="+",
        action=_Joined,
        type=_names,
        help=f"{_LINK_METHODS} (second_order); --evaluate takes several",
    )
    add("--alpha", type=float, help=f"{_ALPHA} (0.5)")
    add("--p", type=float, help=f"{_P} (0)")
    add("--tensor", help=f"{_TENSORS} (random_walk)")
    add("--matrix", help="adjacency, random_walk (random_walk)")
    add("--damping", type=float, help="the diffusion's chance of going on (0.45)")
    add("--balance", action=argparse.BooleanOptionalAction, help="put both terms on one scale (on)")
    add("--steps", type=int, help="take this many steps instead of converging")
    add("--tol", type=float, help="the diffusion's tolerance (1e-8)")
    add("--evaluate", action="store_true", help="hold edges out, and see how many each method finds")
    add("--trials", type=int, help="the number of splits to evaluate (10)")
    add("--fraction", type=float, help="the share of edges held out (0.1)")
    add("--seed", type=_count, help="make the splits repeatable")
    add("--baseline", help="the method whose hits the ratio divides by (pagerank)")


def _add_reading(add: Any) -> None:
    add("--format", help=f"{', '.join(FORMATS)} (detected)")
    add("--source", metavar="COLUMN", help="one endpoint column, by name or by position from 0")
    add("--target", metavar="COLUMN", help="the other endpoint column")
    add("--delimiter", help="one character, tab or whitespace (detected)")
    add("--header", action=argparse.BooleanOptionalAction, help="whether the first row is names (detected)")


def _add_output(add: Any) -> None:
    add("-o", "--output", metavar="FILE", help="write all rows as .csv, .json or .parquet; - prints CSV")
    add(
        "--no-escape-formulas",
        dest="escape_formulas",
        action="store_false",
        help="in a CSV file, put no ' before labels that a spreadsheet would run as formulas",
    )


def _add_resources(add: Any, cluster: bool) -> None:
    add("--threads", type=int, metavar="N", help="how many threads to use (all)")
    add("--memory-limit", "--memory_limit", metavar="SIZE", help="the most to store for triangles, as in 8GB")
    if cluster:
        add("--scheduler", metavar="ADDRESS", help="work on the Dask cluster with this scheduler")


class _Joined(argparse.Action):
    """Gather values that are separated by spaces or commas, or given by repeating the option."""

    def __call__(self, parser: Any, namespace: Any, values: Any, option_string: str | None = None) -> None:
        given = [value for group in values for value in group]
        setattr(namespace, self.dest, getattr(namespace, self.dest, []) + given)


def _names(text: str) -> list[str]:
    return [name.strip() for name in text.split(",")]


def _numbers(text: str) -> list[float]:
    try:
        return [float(word) for word in _names(text)]
    except ValueError:
        raise argparse.ArgumentTypeError(f"expected numbers, not {text!r}") from None


def _count(text: str) -> int:
    if not text.isdecimal():
        raise argparse.ArgumentTypeError(f"expected a whole number, at least 0, not {text!r}")
    return int(text)
