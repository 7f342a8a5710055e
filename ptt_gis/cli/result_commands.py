"""The commands that show a saved result."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from ..base.staging import output_path, staged, write_text
from ..errors import OutputError
from ..settings import CHART_KINDS, MapOptions, ReportOptions, Thresholds
from .options import ResultFile, with_options


@with_options()
def report(
    result: ResultFile,
    output: Annotated[Path, typer.Option("--output", "-o", help="A .html file.")],
    options: ReportOptions,
    thresholds: Thresholds,
) -> None:
    """Write a report to print or pass on: the findings, a map, and a page for each of the worst."""
    from ..api.result import load
    from ..display.report.document import report_html
    from .console import print_written

    target = output_path(output, [".html"])
    write_text(target, report_html(load(result)._data, options, thresholds))
    print_written([target])


@with_options()
def web_map(
    result: ResultFile,
    output: Annotated[
        Path, typer.Option("--output", "-o", help="A .html, .png, .pdf or .svg file.")
    ],
    options: MapOptions,
    thresholds: Thresholds,
) -> None:
    """Write the web map, which also opens offline, or a still map for a page or slide."""
    from ..api.result import load
    from ..geo.maps import MAP_SUFFIXES, save_map
    from .console import print_written

    target = output_path(output, MAP_SUFFIXES)
    save_map(load(result)._data, options, thresholds, target)
    print_written([target])


@with_options()
def bottlenecks(
    result: ResultFile,
    thresholds: Thresholds,
    period: Annotated[
        str | None, typer.Option(help="The period. Default: all periods together.")
    ] = None,
    top: Annotated[int, typer.Option(min=1, help="How many to print. A file gets all.")] = 10,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", help="A .gpkg, .shp, .geojson, .csv or .xlsx file."),
    ] = None,
) -> None:
    """Rank the stretches of road where travel is slowest or least predictable."""
    from ..analyses.bottleneck_columns import FIELDS
    from ..analyses.bottlenecks import find_bottlenecks
    from ..api.result import load
    from ..core.indicators import in_currency
    from ..display.bottleneck_text import ranked_bottlenecks, ranking_meaning
    from ..display.sentences import sensors_to_check
    from ..display.styles import bottleneck_style
    from ..geo.flat_files import FLAT_SUFFIXES, write_flat
    from ..geo.result_package import save_layers
    from ..geo.stretches import bottleneck_layer
    from ..results.saved_as_tables import result_layers
    from .console import print_lines, print_table, print_written

    target = output and output_path(output, (".gpkg", *FLAT_SUFFIXES))
    loaded = load(result)
    if target and target.exists() and not target.samefile(result) and result_layers(target):
        raise OutputError(f"{target} holds another result; choose another file.")
    stretches = find_bottlenecks(loaded._data, period, thresholds)
    print_lines(("Result", text) for text in loaded._data.captions)
    if stretches:
        print_lines([("Ranked by", ranking_meaning(stretches[0], thresholds.rank_by))])
        count = f"{min(top, len(stretches))} of {len(stretches):,}"
        heading = f"Bottlenecks in {period or 'all periods'} ({count})"
        rows = ranked_bottlenecks(loaded._data, stretches[:top], thresholds.rank_by, period)
        print_table(heading, rows, text_columns=-2)
    else:
        print("No stretch passes the thresholds; try a lower --threshold, --min-length or --min-n.")
    print_table(*sensors_to_check(loaded._data))
    if target:
        layer = bottleneck_layer(stretches, loaded._roads)
        is_package = target.suffix.lower() == ".gpkg"
        style = bottleneck_style(loaded.settings.left_hand_traffic, short_names=not is_package)
        if is_package:
            save_layers({"bottlenecks": layer}, FIELDS, style, target)
        else:
            ranked = [f"Ranked by: {ranking_meaning(s, thresholds.rank_by)}" for s in stretches[:1]]
            fields = in_currency(FIELDS, loaded.settings.currency)
            write_flat(layer, target, fields, style, loaded._data.captions + ranked)
        print_written([target])


def plot(
    result: ResultFile,
    output: Annotated[Path, typer.Option("--output", "-o", help="A .png, .svg or .pdf file.")],
    link: Annotated[
        str | None, typer.Option(help="The link. Without one: the network's L-moment ratios.")
    ] = None,
    period: Annotated[
        list[str] | None, typer.Option(help="A period to draw. Repeatable. Default: all of them.")
    ] = None,
    kind: Annotated[
        str | None, typer.Option(help=f"One of: {', '.join(CHART_KINDS)}. Default: curve or scan.")
    ] = None,
    bottleneck: Annotated[
        int | None, typer.Option(help="The rank of a stretch, in place of a link.")
    ] = None,
    units: Annotated[
        str | None, typer.Option(help="metric or us. Default: the result's own.")
    ] = None,
) -> None:
    """Draw percentile curves, a day's profile, a queue's scan or a trend."""
    import matplotlib

    from ..api.result import load
    from .console import print_written

    matplotlib.use("agg")
    target = output_path(output, [".png", ".svg", ".pdf"])
    figure = load(result).plot(link, period, kind=kind, bottleneck=bottleneck, units=units)
    with staged(target) as draft:
        figure.savefig(draft, dpi=150)
    print_written([target])
