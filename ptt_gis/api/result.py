"""The result of an analysis, as users hold, save and load it."""

from __future__ import annotations

import datetime
from collections.abc import Iterable
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ..analyses.bottlenecks import find_bottlenecks
from ..base.report import Report
from ..base.staging import output_path, write_text
from ..core.fit import Curve
from ..display.map_data import map_data
from ..display.styles import result_style
from ..errors import InputError, OptionError, counted
from ..geo.arrow_rows import Roads, result_layer
from ..geo.flat_files import FLAT_SUFFIXES, write_flat
from ..geo.maps import MAP_SUFFIXES, save_map
from ..inputs.tables.files import existing_path
from ..placeholders import with_keywords
from ..results.result_data import ResultData
from ..settings import MapOptions, ReportOptions, Settings, Thresholds
from .opening import PathName

if TYPE_CHECKING:
    import folium
    import geopandas as gpd
    import pandas as pd
    from matplotlib.figure import Figure

RESULT_SUFFIXES = (".gpkg", *FLAT_SUFFIXES, *MAP_SUFFIXES)


def result_path(path: PathName, inputs: Iterable[Path]) -> Path:
    """Check a result's path. Only a GeoPackage may also be an input, as its layers are kept."""
    protected = (source for source in inputs if source.suffix.lower() != ".gpkg")
    return output_path(path, RESULT_SUFFIXES, protected)


class Result:
    """Every link's curve and indicators, for every period. From an analysis or ``load``."""

    def __init__(self, data: ResultData, roads: Roads, inputs: Iterable[Path] = ()) -> None:
        self._data, self._roads = data, roads
        self._inputs = [path.absolute() for path in inputs]

    @cached_property
    def table(self) -> pd.DataFrame:
        """One row for each link and period: the indicators, then the network's attributes."""
        from ..geo.frames import to_frame

        return to_frame(result_layer(self._data, self._roads).table)

    @cached_property
    def report(self) -> Report:
        """The rows read, used and dropped, the ids that did not match, and what was assumed."""
        return self._data.report.filled_in(with_keywords)

    @property
    def settings(self) -> Settings:
        """The options of the run."""
        return self._data.settings

    @property
    def periods(self) -> list[str]:
        """The names of the periods."""
        return self._data.period_names

    @property
    def summary(self) -> dict[str, Any]:
        """The figures for the whole network."""
        return dict(self._data.summary)

    def to_geodataframe(self, period: str | None = None) -> gpd.GeoDataFrame:
        """Return one period's rows, or all rows, on the network's geometry and in its CRS."""
        from ..geo.gdal import layer_frame

        if self._roads.geometry is None:
            raise InputError("This result has no geometry; give a network, or use result.table.")
        index = None if period is None else self._data.period_index(period)
        return layer_frame(result_layer(self._data, self._roads, index))

    def curve(self, link_id: object, period: str | None = None) -> Curve:
        """Return a link's percentile function. The period defaults to ``all``, or the first."""
        data = self._data
        return data.curve(data.link_index(link_id), data.period_index(period))

    def profile(self, link_id: object) -> pd.DataFrame:
        """Return a link's P50 and P95 in seconds through weekdays and weekends.

        A row is a slot of ``minutes`` from ``start``: half an hour, or more where data is sparse.
        """
        import pandas as pd

        return pd.DataFrame(self._data.day_profiles().columns(self._data.link_index(link_id)))

    def history(
        self, link_id: object = None, date: str | datetime.date | None = None
    ) -> pd.DataFrame:
        """Return the ``link_id``, ``start`` and ``travel_time`` of every slot that has readings.

        A slot is a quarter of an hour, or longer where readings are sparse. ``start`` is local
        time. ``travel_time`` is in seconds, and within 2% of the median of the slot's readings.
        Give a link, a date such as ``"2026-03-02"``, or both, to get only their rows.
        """
        import pandas as pd

        data, day = self._data, None
        links = None if link_id is None else np.array([data.link_index(link_id)])
        if date is not None:
            try:
                day = (datetime.date.fromisoformat(str(date)[:10]) - datetime.date(1970, 1, 1)).days
            except ValueError:
                raise OptionError(f"The date cannot be {date!r}; write it as 2026-03-02.") from None
        link, start, seconds = data.day_history().columns(links, day)
        ids = np.array(data.links.ids, dtype=object)[link]
        return pd.DataFrame({"link_id": ids, "start": start, "travel_time": seconds})

    def bottlenecks(
        self,
        period: str | None = None,
        *,
        threshold: float = Thresholds.threshold,
        min_length: float = Thresholds.min_length,
        min_n: int = Thresholds.min_n,
        max_gap: float | None = Thresholds.max_gap,
        tolerance: float = Thresholds.tolerance,
        kind_ratio: float = Thresholds.kind_ratio,
        rank_by: str = Thresholds.rank_by,
    ) -> gpd.GeoDataFrame:
        """Rank the unreliable stretches of one period, or each at its worst if none is named.

        The keywords are the options of ``ptt-gis bottlenecks``; lengths are in metres. Without
        geometry the answer is a plain DataFrame.
        """
        from ..geo.gdal import layer_frame
        from ..geo.stretches import bottleneck_layer

        thresholds = Thresholds(
            threshold, min_length, min_n, max_gap, tolerance, kind_ratio, rank_by
        )
        stretches = find_bottlenecks(self._data, period, thresholds)
        frame = layer_frame(bottleneck_layer(stretches, self._roads))
        frame["links"] = [stretch.links for stretch in stretches]
        return frame

    def explore(
        self,
        indicator: str = MapOptions.indicator,
        period: str | None = None,
        *,
        left_hand_traffic: bool = False,
        basemap: str = MapOptions.basemap,
        title: str | None = None,
        credit: str | None = None,
        units: str | None = None,
    ) -> folium.Map:
        """Return the web map as a ``folium.Map``, to which you can add layers of your own.

        The arguments are the options of ``ptt-gis map``.
        """
        from ..geo.maps import folium_map

        options = MapOptions(indicator, period, left_hand_traffic, basemap, title, credit, units)
        return folium_map(map_data(self._data, options, Thresholds()))

    def plot(
        self,
        link_id: object = None,
        periods: str | Iterable[str] | None = None,
        *,
        kind: str | None = None,
        bottleneck: int | None = None,
        units: str | None = None,
    ) -> Figure:
        """Draw a ``curve``, ``profile``, ``scan`` or ``trend`` of a link or of a bottleneck's rank.

        A link's default is its curves, and a bottleneck's its scan. The kind ``map`` is the still
        map. With no argument, draw the network's L-moment ratios over the domain of LMNPT.
        """
        from ..display.charts.kinds import chart_for
        from ..display.still.sheet import still_map
        from ..geo import charts

        names = [periods] if isinstance(periods, str) else [*(periods or ())]
        data = self._data.with_settings(units=units)
        if kind == "map":
            options = MapOptions(period=names[0] if names else None)
            return charts.map_figure(still_map(data, options, Thresholds()))
        if link_id is None and kind is None and bottleneck is None:
            return charts.ratio_diagram(data, [*map(data.period_index, names or self.periods)])
        return charts.chart_figure(chart_for(data, kind, link_id, bottleneck, names))

    def save(self, path: PathName) -> Path:
        """Write .gpkg, .shp, .geojson, .parquet, .csv or .xlsx; or .html, .png, .pdf or .svg maps.

        Only a GeoPackage holds the curves, and so only that can be loaded again.
        """
        target, data = result_path(path, self._inputs), self._data
        if target.suffix.lower() == ".gpkg":
            from ..geo.result_package import save_result

            save_result(data, self._roads, target)
        elif target.suffix.lower() in MAP_SUFFIXES:
            save_map(data, MapOptions(), Thresholds(), target)
        else:
            style = result_style(data, [], all_periods=True, short_names=True)
            write_flat(
                result_layer(data, self._roads), target, data.shown_fields, style, data.captions
            )
        return target

    def save_report(
        self,
        path: PathName,
        *,
        top: int = ReportOptions.top,
        title: str | None = None,
        credit: str | None = None,
        units: str | None = None,
        rank_by: str = Thresholds.rank_by,
    ) -> Path:
        """Write a report to print or pass on, as one .html file. The ``top`` worst get a page."""
        from ..display.report.document import report_html

        target, options = output_path(path, [".html"]), ReportOptions(top, title, credit, units)
        write_text(target, report_html(self._data, options, Thresholds(rank_by=rank_by)))
        return target

    def __repr__(self) -> str:
        links, periods = counted(len(self._data.links), "link"), ", ".join(self.periods)
        return f"<Result: {links}, method {self.settings.method}, periods {periods}>"


class Findings(Result):
    """A result of ``compare`` or ``pm3``, whose table has that analysis's own columns.

    Its curves and bottlenecks are those of the days after, or of the 15-minute means.
    """

    def explore(  # type: ignore[override]
        self, period: str | None = None, *, basemap: str = MapOptions.basemap
    ) -> folium.Map:
        """Return the web map as a ``folium.Map``."""
        return super().explore(period=period, basemap=basemap)

    def __repr__(self) -> str:
        return f"<Findings of {self._data.analysis.name}: {self.summary}>"


def result_of(data: ResultData, roads: Roads, inputs: Iterable[Path] = ()) -> Result:
    """Return ``Findings`` for an analysis with its own columns, and otherwise a ``Result``."""
    return (Findings if data.own_columns else Result)(data, roads, inputs)


def load(path: PathName) -> Result:
    """Restore any analysis's result from the GeoPackage in which it was saved."""
    from ..geo.result_package import load_result

    return result_of(*load_result(existing_path(path)))
