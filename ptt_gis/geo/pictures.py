"""A drawing as a matplotlib figure, or as a file."""

from __future__ import annotations

from pathlib import Path

import numpy as np
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure
from matplotlib.patches import Circle
from matplotlib.patheffects import withStroke

from ..base.staging import staged, write_text
from ..display.drawing import Dot, Drawing, Shape, printable, svg_of

_PIXELS_PER_INCH, _POINTS_PER_PIXEL = 96, 0.75
#: Text is scaled down, as matplotlib's font is wider than the fonts that the layout assumes.
_FONT_SCALE = 0.92


def draw_on(figure: Figure, drawing: Drawing) -> Figure:
    """Fill a figure with a drawing."""
    figure.set_size_inches(drawing.width / _PIXELS_PER_INCH, drawing.height / _PIXELS_PER_INCH)
    axes = figure.add_axes((0, 0, 1, 1), xlim=(0, drawing.width), ylim=(drawing.height, 0))
    axes.set_axis_off()
    for order, item in enumerate(drawing.items):
        if isinstance(item, Shape):
            paths, width = [np.asarray(path) for path in item.paths], item.width * _POINTS_PER_PIXEL
            dashes = "--" if item.dashed else "-"
            shapes = (
                LineCollection(paths, color=item.colour, lw=width, ls=dashes, capstyle="round")
                if width
                else PolyCollection(paths, fc=item.colour, lw=0)
            )
            axes.add_collection(shapes, autolim=False).set_zorder(order)
        elif isinstance(item, Dot):
            look = {"fc": item.colour, "ec": item.edge, "lw": _POINTS_PER_PIXEL, "zorder": order}
            axes.add_patch(Circle((item.x, item.y), item.radius, **look))
        else:
            axes.text(
                item.x,
                item.y,
                printable(item.text),
                size=item.size * _POINTS_PER_PIXEL * _FONT_SCALE,
                color=item.colour,
                ha={"start": "left", "middle": "center", "end": "right"}[item.anchor],
                weight="bold" if item.bold else "normal",
                rotation=-item.angle,
                rotation_mode="anchor",
                path_effects=[withStroke(linewidth=2, foreground=item.halo)] if item.halo else [],
                parse_math=False,
                zorder=order,
            )
    return figure


def save_picture(drawing: Drawing, path: Path) -> None:
    """Write the drawing in the format that the file extension names."""
    if path.suffix.lower() == ".svg":
        write_text(path, svg_of([drawing]))
        return
    with staged(path) as draft:
        draw_on(Figure(), drawing).savefig(draft, dpi=2 * _PIXELS_PER_INCH)
