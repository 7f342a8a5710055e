"""Charts of a result, with matplotlib."""

from __future__ import annotations

import math
import textwrap
from collections.abc import Sequence
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure

from ..core.cubics import validity_outline
from ..display.charts.description import BAD_COLOUR, Chart, Panel, Series
from ..display.drawing import GREY, RULE, Drawing
from ..results.result_data import ResultData
from .pictures import draw_on

BLUE, RED = "#1f5f8b", BAD_COLOUR
_BREAK = np.full((1, 2), np.nan)
_LINE_STYLES: dict[str, dict[str, Any]] = {
    "line": {"lw": 2},
    "dots": {"marker": "o", "ls": ""},
    "rings": {"marker": "o", "ls": "", "ms": 3.5, "mfc": "white"},
}
_MAX_POINTS = 20_000


def chart_figure(chart: Chart) -> Figure:
    """Draw a chart's panels, with a shared y axis."""
    count = len(chart.panels)
    columns = min(count, 3 if count <= 9 else 6)
    rows = math.ceil(count / columns)
    size = (max(3.7 * columns, 9), 3.1 * rows + 1.4)
    figure, grid = plt.subplots(
        rows, columns, figsize=size, sharey=True, squeeze=False, layout="constrained"
    )
    handles: dict[str, Artist] = {}
    for axes, panel in zip(grid.flat, chart.panels, strict=False):
        handles |= {series.label: _draw_series(axes, series) for series in panel.series}
        _format_axes(axes, panel)
    for axes in grid.flat[count:]:
        axes.remove()
    for axes in grid[:, 0]:
        axes.set_ylabel(chart.panels[0].y.label)
    if labels := [series.label for series in chart.legend]:
        entries = [handles[label] for label in labels]
        figure.legend(
            entries, labels, loc="outside lower center", frameon=False, ncols=6, fontsize=9
        )
    _add_title(figure, [chart.title, chart.warning, *chart.notes], has_warning=bool(chart.warning))
    return figure


def _draw_series(axes: Axes, series: Series) -> Artist:
    paths = [np.asarray(path, dtype=float) for path in series.paths]
    if series.style == "area":
        areas = PolyCollection(
            paths, fc=series.colour, ec=series.colour, lw=0.3, label=series.label
        )
        return axes.add_collection(areas)
    if series.style == "dashes":
        return axes.add_collection(LineCollection(paths, color=series.colour, lw=1, ls="--"))
    broken = np.vstack([np.empty((0, 2)), *(p for path in paths for p in (_BREAK, path))])[1:]
    return axes.plot(
        *broken.T, color=series.colour, label=series.label, **_LINE_STYLES[series.style]
    )[0]


def _format_axes(axes: Axes, panel: Panel) -> None:
    axes.set_title(panel.title, loc="left", fontsize=10, pad=18 if panel.note else 6)
    axes.text(0, 1.02, panel.note, transform=axes.transAxes, fontsize=9, color=GREY)
    for drawn, axis in (axes.xaxis, panel.x), (axes.yaxis, panel.y):
        drawn.set_ticks([value for value, _ in axis.ticks], [text for _, text in axis.ticks])
    axes.set(xlim=(panel.x.low, panel.x.high), ylim=(panel.y.low, panel.y.high))
    axes.set(xlabel=panel.x.label, axisbelow=True)
    axes.grid(axis="y", color=RULE)
    axes.spines[["top", "right"]].set_visible(False)


def map_figure(drawing: Drawing) -> Figure:
    """Draw a static map."""
    return draw_on(plt.figure(), drawing)


def ratio_diagram(result: ResultData, periods: Sequence[int]) -> Figure:
    """Draw the L-skewness and L-kurtosis of each link and period over the validity domain."""
    names = ("l_skewness", "l_kurtosis", "npt_monotone", "npt_in_domain")
    points = np.array([result.grid(name)[:, periods].ravel() for name in names])
    skewness, kurtosis, monotone, inside = points[:, np.isfinite(points[0])]
    figure, axes = plt.subplots(figsize=(8, 6.4), layout="constrained")
    draw_validity_domain(axes)
    kinds = {
        "In the domain": (inside == 1, BLUE),
        "Outside it, but monotone from P1 to P99": ((inside == 0) & (monotone == 1), "#e09f1f"),
        "Not monotone": (monotone == 0, RED),
    }
    shown = slice(None, None, len(skewness) // _MAX_POINTS + 1)
    for label, (chosen, colour) in kinds.items():
        x, y = skewness[chosen][shown], kurtosis[chosen][shown]
        count = f"{label}: {chosen.sum():,}"
        axes.scatter(x, y, s=9, color=colour, alpha=0.5, lw=0, label=count, rasterized=True)
    axes.legend(loc="upper left", frameon=False, markerscale=2)
    _add_title(figure, ["L-moment ratios of each link and period", *result.captions])
    return figure


def draw_validity_domain(axes: Axes) -> None:
    """Shade where the paper's cubic is monotone for every probability, and label the axes."""
    axes.fill(*validity_outline(), fc="#e3edf4", ec=BLUE, label="Validity domain of LMNPT")
    axes.set(xlabel="L-skewness τ₃", ylabel="L-kurtosis τ₄", xlim=(-1, 1), ylim=(-0.25, 1))
    axes.spines[["top", "right"]].set_visible(False)


def _add_title(figure: Figure, texts: Sequence[str], *, has_warning: bool = False) -> None:
    lines = [textwrap.fill(text, int(figure.get_figwidth() * 10.5)) for text in texts if text]
    figure.suptitle(
        "\n".join(lines),
        x=0.01,
        ha="left",
        fontsize=11,
        parse_math=False,
        color=RED if has_warning else "black",
    )
