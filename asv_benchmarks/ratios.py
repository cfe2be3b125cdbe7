"""Print asv's newest results: each call's figure on each graph, and its ratio to the first call's."""

from __future__ import annotations

import argparse
import ast
import itertools
import json
import re
from pathlib import Path

import numpy as np
import pandas as pd


def read_tables(folder: Path) -> dict[str, pd.DataFrame]:
    """For each benchmark, a row for each graph and a column for each call. A time is the best sample."""
    saved = json.loads(max(folder.glob("*/*-*.json"), key=lambda path: path.stat().st_mtime).read_text())
    benchmarks, tables = json.loads((folder / "benchmarks.json").read_text()), {}
    for name in saved["results"].keys() & benchmarks.keys():
        row = dict(zip(saved["result_columns"], saved["results"][name], strict=False))
        pairs = itertools.product(
            *([ast.literal_eval(value) for value in values] for values in row["params"])
        )
        found = itertools.zip_longest(row["result"] or [], row.get("samples") or [])
        values = [min(samples) if samples else result for result, samples in found]
        table = pd.Series(dict(zip(pairs, values, strict=True)), dtype=float).unstack(0, sort=False)
        unit = benchmarks[name]["unit"]
        if unit.startswith(("1 / ", "1 - ")):  # tracked so that worse is higher
            table, unit = 1 / table if "/" in unit else 1 - table, unit[4:]
        tables[f"{name}, in {unit}"] = table
    return dict(sorted(tables.items()))


def ratios(table: pd.DataFrame) -> pd.DataFrame:
    """The other calls over the first, with the least of them, and a last row of geometric means."""
    found = table.iloc[:, 1:].div(table.iloc[:, 0], axis=0)
    if found.shape[1] > 1:
        found["least"] = found.min(axis=1)
    found.loc["geometric mean"] = np.exp(np.log(found.where(found > 0)).mean())
    return found


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m asv_benchmarks.ratios", description=__doc__)
    parser.add_argument("bench", nargs="?", default="", help="a regular expression for the benchmarks")
    parser.add_argument("--calls", nargs="+", help="only these calls, in this order")
    parser.add_argument("--without", nargs="+", default=[], metavar="GRAPH")
    parser.add_argument("--results", type=Path, default=Path(".asv/results"))
    options = parser.parse_args()
    if not any(options.results.glob("*/*-*.json")):
        parser.error(f"{options.results} holds no results; docs/benchmarks.md says how to record some")
    for title, table in read_tables(options.results).items():
        table = table.reindex(columns=options.calls or table.columns).drop(options.without, errors="ignore")
        table = table.dropna(how="all").dropna(how="all", axis=1)
        if re.search(options.bench, title) and table.size:
            table = table.drop("small", errors="ignore") if len(table) > 1 else table
            print(title, table.to_string(float_format="{:.4g}".format), sep="\n", end="\n\n")
            if table.shape[1] > 1:
                print(f"Over {table.columns[0]}", ratios(table).round(2).to_string(), sep="\n", end="\n\n")


if __name__ == "__main__":
    main()
