"""The tab for exploring a result."""

from __future__ import annotations

from typing import Any

from qgis.PyQt.QtCore import QTimer
from qgis.PyQt.QtWidgets import QVBoxLayout, QWidget

from ptt_gis.display.cards import Card, item_card, link_card
from ptt_gis.display.sentences import period_with_hours
from ptt_gis.errors import PttError

from ..dialog import with_labels
from ..styling import has_our_style
from . import layer_view
from .explored_result import ExploredResult, Point
from .export_buttons import ExportButtons
from .pointer import Pointer
from .widgets import CardView, DaySlider, button, chooser, plain_label, refill, row

_HINT = "Click a link on the map, or an entry of the list."


class Explore(QWidget):
    """Shows the result of one layer. Without a result, its controls are disabled."""

    def __init__(self, iface: Any, exports: ExportButtons) -> None:
        super().__init__()
        self._canvas, self._exports = iface.mapCanvas(), exports
        self.layer: Any = None
        self._session: ExploredResult | None = None
        self._day_features: list[Any] = []
        self._day: layer_view.DayLayer | None = None
        #: The chosen link; the clicks of a route being chosen; and the route.
        self._link: int | None = None
        self._ends: list[Point] | None = None
        self._route: list[int] = []
        self.pointer = Pointer(self._canvas, self._clicked, self._tip)
        self._build()

    def _build(self) -> None:
        self.heading, self.list_heading, self.card = plain_label(), plain_label(), CardView()
        self.heading.setStyleSheet("font-weight: bold")
        self.indicators = chooser("Indicator", 6, lambda _: self._restyle())
        self.periods = chooser("Period", 6, lambda _: self._restyle())
        self.ranked = chooser("Ranked list", 5, self._show_item)
        self.ranked.itemClicked.connect(lambda _: self._show_item(self.ranked.currentRow()))
        self.day = DaySlider(self._show_day, self._canvas.isDrawing)
        pick = button("Pick a link", self._start_picking, "Click links on the map")
        self.swap = button("Other direction", self._swap)
        self.route = button("Route…", self._route_step, "Click a start and an end")
        choices = row(self.indicators, self.periods)
        choices.setStretch(0, 2)
        choices.setStretch(1, 3)
        self._controls = QWidget()
        layout = QVBoxLayout(self._controls)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addLayout(choices)
        for widget in self.day, self.list_heading, self.ranked:
            layout.addWidget(widget)
        layout.addLayout(row(pick, self.swap, self.route))
        self._outputs = QWidget()
        self._outputs.setLayout(
            row(
                button("Web map", lambda: self._export_page("ptt:web_map")),
                button("Report", lambda: self._export_page("ptt:report")),
                button("Print layout", self._print),
            )
        )
        self._outputs.layout().setContentsMargins(0, 0, 0, 0)
        whole = QVBoxLayout(self)
        for widget in self.heading, self._controls, self.card, self._outputs:
            whole.addWidget(widget, int(widget is self.card))

    @property
    def session(self) -> ExploredResult:
        """The result that is being explored."""
        if self._session is None:
            raise PttError("Choose a result in the Layers panel first.")
        return self._session

    def clear(self, message: str) -> None:
        """Forget the layer and its result, and show a message instead."""
        self.layer, self._session, self._day_features = None, None, []
        self.day.stop()
        self._day = None
        # Remove them later, because QGIS may be removing or reading layers at this moment.
        QTimer.singleShot(0, layer_view.remove_day_layers)
        self._select([], None)
        for listed in self.indicators, self.periods, self.ranked:
            refill(listed, [])
        for label in self.heading, self.list_heading:
            label.clear()
        for widget in self._controls, self._outputs:
            widget.setEnabled(False)
        self.card.say(message)
        self._canvas.unsetMapTool(self.pointer)

    def rest(self) -> None:
        """Remove the highlight, the day layer and the map tool while the panel is hidden."""
        self._stop_the_day()
        if self._session:
            self._select([], None)
        self._canvas.unsetMapTool(self.pointer)

    def open(self, layer: Any, session: ExploredResult, day_features: list[Any]) -> None:
        """Show a layer's result. The user's own symbology stays until they make a choice."""
        self.layer, self._session, self._day_features = layer, session, day_features
        indicator, period = layer_view.choices_of(layer, session)
        refill(self.indicators, (each.label for each in session.legends), indicator)
        refill(self.periods, map(period_with_hours, session.result.periods), period)
        self.heading.setText(layer.name())
        for widget in self._controls, self._outputs:
            widget.setEnabled(True)
        self.day.setEnabled(bool(day_features))
        self.route.setEnabled(not session.result.analysis.links_are_routes)
        if has_our_style(layer):
            self._restyle()
        else:
            self._list()
        self._start_picking()

    def _restyle(self) -> None:
        self._stop_the_day()
        period = self.periods.currentRow()
        layer_view.show_choices(self.layer, self.session, self.indicators.currentRow(), period)
        self.heading.setText(self.layer.name())
        self._list()
        if not self._route:
            self._show_link(self._link)

    def _list(self) -> None:
        listing = self.session.listings[self.periods.currentRow()]
        self.list_heading.setText(
            f"{listing.title} ({listing.unit})" if listing.items else listing.note
        )
        refill(self.ranked, (f"{i.rank}.  {i.figure}  {i.name} · {i.about}" for i in listing.items))

    def _show_day(self, kind_of_day: int, half_hour: int) -> None:
        self._day = self._day or layer_view.DayLayer(self.layer, self.session, self._day_features)
        if not self._day.show(kind_of_day, half_hour):
            self._stop_the_day()

    def _stop_the_day(self) -> None:
        self.day.stop()
        self._day = None
        layer_view.remove_day_layers()

    def _select(self, links: list[int], card: Card | None, *, zoom: bool = False) -> None:
        self._link, self._ends, self._route = None, None, []
        self.swap.setEnabled(False)
        self.route.setText("Route…")
        geometries = [self.session.geometries[link] for link in links]
        self.pointer.mark(geometries, self.session.crs if links else None, zoom=zoom)
        if card:
            self.card.show_card(card)
        else:
            self.card.say(_HINT)

    def _show_link(self, link: int | None) -> None:
        if link is None:
            self._select([], None)
            return
        self._select([link], link_card(self.session.result, link, self.periods.currentRow()))
        self._link = link
        self.swap.setEnabled(self.session.opposites[link] >= 0)

    def _show_item(self, position: int) -> None:
        item = self.session.listings[self.periods.currentRow()].items[position]
        self._select(item.members, item_card(self.session.result, item), zoom=True)

    def _swap(self) -> None:
        if self._link is not None:
            self._show_link(self.session.opposites[self._link])

    def _start_picking(self) -> None:
        self._show_link(self._link)
        self._canvas.setMapTool(self.pointer)

    def _tip(self, point: Point, pixel: float) -> str:
        link = self.session.link_at(point, pixel)
        legend = self.session.legends[self.indicators.currentRow()]
        return "" if link is None else self.session.tip(link, legend, self.periods.currentRow())

    def _clicked(self, point: Point, pixel: float) -> None:
        if self._ends is None:
            self._show_link(self.session.link_at(point, pixel))
        elif not self._ends:
            self._ends.append(point)
            self.card.say("Now click where the route ends.")
        else:
            self._preview(self._ends[0], point)

    def _route_step(self) -> None:
        if self._route:
            self._exports.run_route(self.session, self._route)
            return
        self._select([], None)
        self._ends = []
        self.card.say("Click where the route starts.")
        self._canvas.setMapTool(self.pointer)

    def _preview(self, start: Point, end: Point) -> None:
        try:
            route, card = self.session.route(start, end)
        except PttError as error:
            self._select([], None)
            self.card.say(with_labels(error.template))
            return
        self._select(route, card)
        self._route = route
        self.route.setText("Run this route")

    def _export_page(self, algorithm_id: str) -> None:
        indicator, period = self.indicators.currentRow(), self.periods.currentRow()
        self._exports.make_page(algorithm_id, self.layer, self.session, indicator, period)

    def _print(self) -> None:
        self._stop_the_day()
        self._exports.open_layout(self.layer, self.session, self.periods.currentRow())
