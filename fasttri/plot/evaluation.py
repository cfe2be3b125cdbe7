"""Link predictors side by side."""

from __future__ import annotations

from typing import Any

from fasttri._util import checks
from fasttri.plot import _canvas

_AXIS_NAMES = {
    "ratio": "hits over the baseline's hits",
    "hits": "hits",
    "precision": "precision",
    "auc": "AUC",
}


def link_boxes(table: Any, value: str = "ratio", *, ax: Any = None) -> Any:
    """Draw a box for each method: the quartiles over its trials, with the mean as a triangle.

    Parameters
    ----------
    table : DataFrame
        From ``evaluate_links``.
    value : {"ratio", "hits", "precision", "auc"}
        Trials where it is undefined, such as a ratio to no hits, are counted beside the method's name.
    ax : matplotlib Axes, optional

    Returns
    -------
    matplotlib Axes

    Examples
    --------
    >>> import fasttri as ft
    >>> table = ft.evaluate_links(ft.datasets.karate(), ["pagerank", "jaccard"], trials=3, seed=0)
    >>> ft.plot.link_boxes(table, "auc").get_xlabel()
    'AUC'
    """
    checks.choice("value", value, _AXIS_NAMES)
    if not {"method", value} <= set(getattr(table, "columns", ())) or not len(table):
        raise ValueError(f"table must come from evaluate_links, with rows of 'method' and {value!r}")
    samples, names = [], []
    for method, trials in table.groupby("method", sort=False, observed=True)[value]:
        samples.append(trials.dropna().to_numpy())
        undefined = len(trials) - len(samples[-1])
        names.append(_canvas.short(method) + (f" ({undefined} undefined)" if undefined else ""))

    ax = _canvas.axes(ax)
    ax.boxplot(
        samples,
        orientation="horizontal",
        widths=0.6,
        showmeans=True,
        patch_artist=True,
        boxprops={"facecolor": "#cfe0f0"},
        medianprops={"color": "black"},
        flierprops={"markersize": 3},
    )
    ax.set_yticks(range(1, len(names) + 1), names, **_canvas.PLAIN)
    ax.set_ylim(len(names) + 0.5, 0.5)
    if value == "ratio":
        ax.axvline(1, color="0.5", linestyle=":", linewidth=1)
    is_estimate = value == "auc" and "auc_sample" in table.columns and table["auc_sample"].any()
    _canvas.name_axes(ax, _AXIS_NAMES[value] + (", estimated from a sample" if is_estimate else ""), "")
    return ax
