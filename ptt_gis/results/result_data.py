"""A finished analysis as plain arrays. Files, maps and the public ``Result`` are made from it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import Field, dataclass, field, fields, replace
from functools import cached_property
from typing import Any

import numpy as np

from ..base.arrays import Array, Bools, Floats, Ints
from ..base.report import Report
from ..core.curves import KNOTS, Curves
from ..core.fit import Curve
from ..core.indicators import Indicator, in_currency, indicators_with
from ..core.quality import is_doubtful
from ..core.summaries import CHARTED
from ..errors import InputError, OptionError, some_of, suggestion
from ..inputs.cells.ids import id_text, match_ids
from ..network.building import Network
from ..network.links import Links
from ..network.paths import at_typical_pace
from ..samples.periods import Period
from ..settings import Settings, Thresholds
from .analysis_types import CURVE_BEFORE, AnalysisType, unpacked_curves
from .history import History
from .link_traffic import LinkTraffic
from .profiles import Profiles, Scan


def saved_with_run(
    empty: Callable[[], Any],
    write: Callable[[Any], Any] = lambda value: value,
    read: Callable[[Any], Any] = lambda value: value,
    *,
    is_long: bool = False,
) -> Any:
    """Declare a field that describes the whole result and is saved as JSON.

    If a file lacks the field, it loads as ``empty()``. In a QGIS layer, a field that ``is_long`` is
    stored in the first row only.
    """
    return field(default_factory=empty, metadata={"write": write, "read": read, "is_long": is_long})


def saved_by_link(kind: type, table: str, key: str) -> dict[str, Any]:
    """Describe a field that has some data for each link. If absent, it loads as ``None``.

    A GeoPackage keeps it in ``table``, through the ``TABLE_COLUMNS``, ``to_table`` and
    ``from_table`` of ``kind``. A QGIS layer keeps it under ``key`` in each link's first row,
    through ``to_bytes`` and ``from_bytes``. The method ``take`` gives the part of some links.
    """
    return {"kind": kind, "table": table, "key": key}


@dataclass(frozen=True)
class LinkEstimates:
    """The curves and indicators of a run, with one row for each link and period."""

    #: Missing is NaN, or ``None`` in text. Flags are 0, 1 or NaN.
    columns: dict[str, Array]
    curves: Curves
    #: The sample percentiles behind each curve, at ``summaries.CHARTED``.
    charted: Array
    #: The position in ``curves`` of each row's curve, or -1.
    curve_of_row: Ints
    #: ``None`` without dates and times, or if the run did not need them.
    profiles: Profiles | None = field(metadata=saved_by_link(Profiles, "ptt_profiles", "profile"))

    def curve_points(self) -> Floats:
        """Return each row's curve at ``CHARTED``; NaN for a row without one."""
        points = self.curves.values[:, np.searchsorted(KNOTS, CHARTED)]
        return np.vstack((points, np.full(len(CHARTED), np.nan)))[self.curve_of_row]

    def day_profiles(self) -> Profiles:
        """Return the profiles, or say why there are none."""
        if self.profiles is None:
            raise InputError(
                "This result has no profiles. They need observations with dates and times, and "
                "results before version 0.2 lack them; run the analysis again."
            )
        return self.profiles

    def scan(self, links: Links, chosen: list[int]) -> Scan:
        """Return the times through the day of some of the run's links."""
        return Scan(
            [links.names[link] for link in chosen],
            links.metres[chosen],
            self.columns["free_flow"].reshape(len(links), -1)[chosen, 0],
            self.day_profiles().grid(chosen),
        )


@dataclass(frozen=True)
class RouteLinks:
    """The links of the network that make up each route."""

    #: The positions in the network of each route's links, in the order of travel.
    members: list[list[int]]
    #: The attributes that routes have in place of the network's.
    fields: tuple[Indicator, ...]
    columns: dict[str, Array]


@dataclass(frozen=True)
class ResultData(LinkEstimates):
    """The result of any analysis. Rows hold all periods of the first link, then of the second."""

    analysis: AnalysisType
    links: Links
    periods: tuple[Period, ...]
    settings: Settings
    report: Report
    #: The values of the analysis's ``own_fields``.
    own_columns: dict[str, Array] = field(default_factory=dict)
    #: An instance of the analysis's ``options`` class.
    options: object = None
    #: Each link's time in every slot of every day; ``None`` if the result has no history.
    history: History | None = field(
        default=None, metadata=saved_by_link(History, "ptt_history", "history")
    )
    #: Beside a history: each hour's share of an average day's traffic, from Monday 00:00.
    hourly_traffic: list[float] = saved_with_run(list)
    #: Beside a history: each link's own traffic, if the observations count vehicles.
    link_traffic: LinkTraffic | None = field(
        default=None, metadata=saved_by_link(LinkTraffic, "ptt_traffic", "traffic")
    )
    #: The number of days that have a reading; 0 without dates.
    day_count: int = saved_with_run(int)
    #: Whether one cell of the history may be one person's trip.
    has_single_trips: bool = saved_with_run(bool)
    #: Figures for the whole network, and what the analysis found as headings and sentences.
    summary: dict[str, Any] = saved_with_run(dict)
    lines: list[tuple[str, str]] = saved_with_run(list, read=lambda lines: [*map(tuple, lines)])
    #: Where the inputs are, by the plugin's parameter ids, so that the analysis can be run again.
    sources: dict[str, str] = saved_with_run(dict)
    #: The names of the network's attributes, in the order that they had before saving.
    attribute_order: list[str] = saved_with_run(list)
    #: For each route, by its id: its links' times through the day, and when to leave.
    scans: dict[str, Scan] = saved_with_run(dict, Scan.to_json, Scan.from_json, is_long=True)
    leave_by: dict[str, str | None] = saved_with_run(dict)
    #: The streets around routes, each as a list of longitudes and latitudes.
    streets: list[list[list[float]]] = saved_with_run(list, is_long=True)
    #: False if all vehicles stood in for trucks in the federal measures.
    has_trucks: bool = saved_with_run(lambda: True)
    #: Whether the history was left out only because the run writes nothing but a flat table.
    skipped_history: bool = False
    #: The last search of the history, by its thresholds, so that all outputs of a run share it.
    searches: dict[object, Any] = field(default_factory=dict, repr=False)
    #: Files that are made with the result and not saved in it: the text of each, by its name.
    attachments: dict[str, str] = field(default_factory=dict)
    #: Which features make up each link and route. A saved result has its geometry already.
    network: Network | None = None
    route_links: RouteLinks | None = None

    @property
    def period_names(self) -> list[str]:
        """The names of the periods, in order."""
        return [period.name for period in self.periods]

    @property
    def indicators(self) -> list[Indicator]:
        """The descriptions of the columns, in order."""
        return indicators_with(self.settings.percentiles)

    @property
    def shown_fields(self) -> list[Indicator]:
        """The descriptions of the columns that tables and layers show."""
        return in_currency(self.analysis.own_fields or self.indicators, self.settings.currency)

    @property
    def shown_columns(self) -> dict[str, Array]:
        """The values of the columns that tables and layers show."""
        return self.own_columns or self.columns

    @property
    def captions(self) -> list[str]:
        """The title, the data credit and a note on what the curves are made from."""
        source = self.analysis.curves_of
        texts = self.settings.title, self.settings.credit, source and f"Curves are of {source}."
        return [text for text in texts if text]

    @property
    def shows_single_days(self) -> bool:
        """Whether maps and reports may name or show a single day."""
        return not self.has_single_trips or self.settings.history == "show"

    def day_history(self) -> History:
        """Return the history, or say why there is none."""
        if self.history is None:
            raise InputError(
                "This result has no history. That needs the link reliability analysis, of version "
                "0.3 or later, on readings with dates and times that are not too sparse; run it "
                "again, with <<history=on>>."
            )
        return self.history

    @cached_property
    def doubted(self) -> Bools:
        """Which links have doubtful readings."""
        return is_doubtful(self.grid("quality")[:, 0])

    def grid(self, column: str) -> Array:
        """Return a column with one row a link and one column a period."""
        return self.columns[column].reshape(len(self.links), len(self.periods))

    def free_flow_of(self, links: list[int]) -> float:
        """Return the empty-road time of some links. One without it gets the pace of the others."""
        seconds = self.grid("free_flow")[links, 0]
        return float(at_typical_pace(seconds, self.links.metres[links]).sum())

    def of_links(self, links: Ints) -> ResultData:
        """Return the result of some links. The report stays that of the whole run."""
        rows = (links[:, None] * len(self.periods) + np.arange(len(self.periods))).ravel()
        parts = {each.name: getattr(self, each.name) for each in LINK_PARTS}
        return replace(
            self,
            links=self.links.take(links),
            searches={},
            columns={name: column[rows] for name, column in self.columns.items()},
            own_columns={name: column[rows] for name, column in self.own_columns.items()},
            curve_of_row=self.curve_of_row[rows],
            **{name: part.take(links) for name, part in parts.items() if part},
        )

    def with_settings(self, **given: Any) -> ResultData:
        """Return a copy with other settings, such as a title. An empty value changes nothing."""
        changes = {name: value for name, value in given.items() if value}
        return replace(self, settings=replace(self.settings, **changes))

    def period_index(self, name: str | None) -> int:
        """Find a period. With no name this is ``all``, or else the first."""
        names = [known.casefold() for known in self.period_names]
        if name is None:
            return names.index("all") if "all" in names else 0
        if str(name).casefold() not in names:
            raise OptionError(
                f"The result has no period {name!r}; it has {some_of(self.period_names, 30)}."
            )
        return names.index(str(name).casefold())

    def link_index(self, link_id: object) -> int:
        """Find a link, by the same rules that match observations to the network."""
        text = id_text(link_id)
        index = int(match_ids([text], self.links.ids)[0])
        if index < 0:
            raise OptionError(
                f"The result has no link {text!r}; its ids are {some_of(self.links.ids)}."
                + suggestion(text, self.links.ids[:5000])
            )
        return index

    def curve(self, link: int, period: int) -> Curve:
        """Return the curve of one link and period."""
        row = link * len(self.periods) + period
        if self.curve_of_row[row] < 0:
            raise InputError(
                f"Link {self.links.ids[link]!r} has no curve in period "
                f"{self.periods[period].name!r}: it has {self.columns['n'][row]} observations, and "
                f"needs {self.settings.min_observations}; analyse again with a lower "
                "<<min_observations>>."
            )
        facts = {
            each.name: self.columns[each.name][row : row + 1]
            for each in self.indicators
            if each.compute is None and each.name not in ("link_id", "period")
        }
        return Curve(self.settings.method, self.curves.take(self.curve_of_row[[row]]), facts)

    def points_before(self, rows: Ints | slice) -> Floats:
        """Return some rows' curves of the days before a change, as ``curve_points`` does."""
        return unpacked_curves(self.columns[CURVE_BEFORE.name][rows], len(CHARTED))

    def most_doubtful(self) -> Ints:
        """Return the doubtful links, those with the most suspect readings first."""
        links = np.flatnonzero(self.doubted)
        return links[np.argsort(-self.grid("suspect_share")[links, 0], kind="stable")]

    def least_reliable(self, count: int, thresholds: Thresholds) -> Ints:
        """Return the rows with the highest planning time index, at most one for each link.

        Doubtful links are left out. So are short links, where a few seconds make the index large,
        and small samples, unless all samples are small.
        """
        index = np.nan_to_num(self.grid("planning_time_index"), nan=-1)
        index[self.doubted | (self.links.metres < thresholds.min_length)] = -1
        enough = self.grid("n") >= thresholds.min_n
        if (index[enough] > 0).any():
            index[~enough] = -1
        worst = index.argmax(axis=1) + np.arange(len(index)) * len(self.periods)
        ranked: Ints = worst[np.argsort(-index.max(axis=1), kind="stable")[:count]]
        return ranked[index.ravel()[ranked] > 0]


RUN_PARTS: list[Field[Any]] = [each for each in fields(ResultData) if "read" in each.metadata]
LINK_PARTS: list[Field[Any]] = [each for each in fields(ResultData) if "table" in each.metadata]
