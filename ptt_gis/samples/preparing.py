"""Find the layout and the column roles of the inputs, and collect what the user must clarify."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import partial

from ..base.progress import Progress, silent
from ..base.report import Report
from ..base.threads import MapFunction
from ..errors import InputError
from ..inputs.cells.column_names import candidates, lookup
from ..inputs.cells.ids import cell_text, id_text, unpadded
from ..inputs.observations import vendors
from ..inputs.observations.questions import Questions
from ..inputs.observations.reader import ColumnParsers
from ..inputs.observations.reshape import unpivot_times, with_link_columns
from ..inputs.observations.roles import Roles, find_roles
from ..inputs.tables.preview import Preview
from ..inputs.tables.table import Table
from ..network.building import Network, build_network
from ..network.keys import with_id_columns
from ..network.raw_features import Features, with_vendor_options
from ..settings import Settings
from ..tracks.columns import track_layout
from ..tracks.passages import PassageTable

_NETWORK_ONLY = ("network_id_column", "volume_column", "free_flow_speed_column", "network_layer")


@dataclass
class Inputs:
    """The opened observations and network of a run, with its settings and its report so far."""

    tables: Sequence[Table]
    features: Features | None
    settings: Settings
    report: Report
    #: Whether to make profiles and a history. A run that writes only a table needs neither.
    wants_profiles: bool = True
    #: Where the inputs are, by the plugin's names for them, so that a result can be run again.
    sources: dict[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Prepared:
    """Tables with one reading a row, the roles of their columns, and the network as links."""

    tables: list[Table]
    roles: list[Roles]
    network: Network | None
    #: The settings, with what layouts and values imply.
    settings: Settings
    #: The settings for the reader: without those already applied while matching traces or reads.
    reading: Settings
    #: For GPS traces: the share of each link's passages that fixes support.
    supported_shares: dict[str, float] = field(default_factory=dict)


def prepare(
    inputs: Inputs, questions: Questions, progress: Progress = silent, spread: MapFunction = map
) -> Prepared:
    """Work out the layout, roles and network. The result is usable only if no question is open."""
    features, report = inputs.features, inputs.report
    if not inputs.tables:
        raise InputError("No observations were given; name at least one file of readings.")
    if layout := track_layout(inputs.tables[0], inputs.settings):
        return _as_passages(inputs, layout, progress, spread)
    tables = [unpivot_times(table, inputs.settings, report) for table in inputs.tables]
    settings = vendors.for_observations(inputs.settings, tables[0].columns, report)
    known: set[str] = set()
    if features is not None:
        settings = _with_lengths(
            with_vendor_options(settings, features, report), features, tables[0]
        )
        if not settings.link_column and not candidates("link_column", tables[0].columns):
            known = _possible_ids(features, settings)
    elif given := [name for name in _NETWORK_ONLY if getattr(settings, name)]:
        raise InputError(
            "An option for the network is set, but there is no network; give <<network>>, or "
            f"leave out <<{given[0]}>>."
        )
    tables = with_link_columns(tables, settings, known, report)

    by_header: dict[tuple[str, ...], list[Table]] = {}
    for table in tables:
        by_header.setdefault(tuple(table.columns), []).append(table)
    lengths_known = features is not None and features.has_lengths(settings)
    roles: dict[tuple[str, ...], Roles] = {}
    for header, alike in by_header.items():
        preview = next(filter(len, map(Preview.of, alike)), None) or Preview.of(alike[0])
        if features is not None and not roles:
            choose = partial(with_id_columns, preview, alike, features, settings, report)
            settings = questions.attempt(choose) or settings
        roles[header] = find_roles(
            preview, alike, settings, report, questions, lengths_known=lengths_known
        )
        _try_parsing(preview, alike, roles[header], settings, questions)
    first, network = roles[tuple(tables[0].columns)], None
    if features is not None:
        network = questions.attempt(partial(build_network, features, first, settings, report))
    return Prepared(tables, [roles[tuple(t.columns)] for t in tables], network, settings, settings)


def _as_passages(inputs: Inputs, layout: str, progress: Progress, spread: MapFunction) -> Prepared:
    from ..tracks.matching import find_passages  # Its sparse matrices are slow to import.

    features, settings, report = inputs.features, inputs.settings, inputs.report
    if features is not None:
        settings = with_vendor_options(settings, features, report)
    found = find_passages(inputs.tables, layout, features, settings, report, progress, spread)
    roles = Roles(["link_id"], None, ["timestamp"], found.time_form, "travel_time", unit="s")
    reading = replace(settings, where=(), drop_duplicates=False, decimal=None)
    table = PassageTable(found.passages, found.link_ids)
    return Prepared([table], [roles], found.network, settings, reading, found.supported_shares())


def _try_parsing(
    preview: Preview,
    tables: Sequence[Table],
    roles: Roles,
    settings: Settings,
    questions: Questions,
) -> None:
    """Parse the preview, so that an unclear date order or decimal mark is found before reading."""
    if not len(preview):
        return
    roles = replace(
        roles, value=roles.value or preview.columns[0], is_exit=roles.is_exit or not roles.value
    )
    every = questions.attempt(lambda: [ColumnParsers(t, roles, settings, Report()) for t in tables])
    if every:
        batch, clock = next(preview.batches(every[0].kinds)), every[0].clock
        if clock:
            clock.others = [parsers.clock for parsers in every if parsers.clock]
            questions.attempt(lambda: clock.read(clock.cells(batch)))
        if not roles.is_exit:
            questions.attempt(lambda: every[0].measurements(batch))


def _with_lengths(settings: Settings, features: Features, table: Table) -> Settings:
    """Use the only length column if the network has no lines, or is the observations' own table."""
    lengths = candidates("length_column", features.columns)
    own = features.name == table.name or not features.lines.drawn.any()
    if own and len(lengths) == 1 and not settings.length_column:
        return replace(settings, length_column=lengths[0])
    return settings


def _possible_ids(features: Features, settings: Settings) -> set[str]:
    named = lookup(settings.network_id_column or "", features.columns)
    columns = [named] if named else candidates("link_column", features.columns) or features.columns
    return {unpadded(id_text(cell_text(value))) for c in columns for value in features.values(c)}
