"""The panel's widgets: small helpers, the card of a link, and the slider for the time of day."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from html import escape
from typing import Any

from qgis.PyQt.QtCore import Qt, QTimer, QUrl
from qgis.PyQt.QtGui import QTextDocument
from qgis.PyQt.QtWidgets import (
    QComboBox,
    QHBoxLayout,
    QLabel,
    QListWidget,
    QPushButton,
    QSlider,
    QTextBrowser,
    QWidget,
)

from ptt_gis.display.cards import Card
from ptt_gis.display.charts.layout import chart_drawing
from ptt_gis.display.drawing import svg_of
from ptt_gis.display.styles import KINDS_OF_DAY
from ptt_gis.results.profiles import clock
from ptt_gis.samples.by_slot import HALF_HOURS

from ..pictures import image_of


def button(text: str, action: Callable[[], object], tip: str = "") -> Any:
    made = QPushButton(text)
    made.setToolTip(tip)
    made.clicked.connect(lambda: action())
    return made


def row(*widgets: Any) -> Any:
    """Return some widgets side by side."""
    layout = QHBoxLayout()
    for widget in widgets:
        layout.addWidget(widget)
    return layout


def plain_label() -> Any:
    """Return a label that wraps, and never takes users' text for markup."""
    label = QLabel()
    label.setTextFormat(Qt.TextFormat.PlainText)
    label.setWordWrap(True)
    return label


def chooser(name: str, rows: int, chosen: Callable[[int], object]) -> Any:
    """Return a list widget that is ``rows`` high. A click or an arrow key calls ``chosen``."""
    made = QListWidget()
    made.setAccessibleName(name)
    made.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
    made.setFixedHeight(rows * (made.fontMetrics().height() + 1) + 8)
    made.currentRowChanged.connect(lambda position: position >= 0 and chosen(position))
    return made


def refill(listed: Any, texts: Iterable[str], current: int = -1) -> None:
    """Replace the rows of a list widget without calling its callback."""
    listed.blockSignals(True)
    listed.clear()
    for position, text in enumerate(texts):
        listed.addItem(text)
        listed.item(position).setToolTip(f"<p>{escape(text)}</p>")
    listed.setCurrentRow(current)
    listed.blockSignals(False)


_STYLE = (
    "h3, p { margin: 0 0 3px } .soft { color: #56616c } .warning { background: #fdf6e3 } "
    "td { padding-right: 10px }"
)


class CardView(QTextBrowser):
    """Shows a card's text, charts and figures. It is white in any theme, to match the charts."""

    def __init__(self) -> None:
        super().__init__()
        self._card: Card | None = None
        self._drawn_for = 0
        self.setStyleSheet("QTextBrowser { background: white; color: #14202b }")
        self.document().setDefaultStyleSheet(_STYLE)

    def say(self, text: str) -> None:
        """Show a plain message."""
        self._card = None
        self.setHtml(f"<p class=soft>{escape(text)}</p>")

    def show_card(self, card: Card) -> None:
        """Show a card in place of the last."""
        self._card, self._drawn_for = card, self.width()
        width, pictures = min(max(self.width() - 34, 260), 540), ""
        for number, chart in enumerate(card.charts):
            drawing = chart_drawing(chart, width, 150, heading=False)
            image = image_of(svg_of([drawing]), self.devicePixelRatioF())
            kind = QTextDocument.ResourceType.ImageResource
            self.document().addResource(kind, QUrl(f"chart:{number}"), image)
            pictures += (
                f'<p><img src="chart:{number}" width="{width}" height="{drawing.height}"></p>'
            )
        rows = "".join(
            f"<tr><td class=soft>{escape(name)}</td><td>{escape(value)}</td></tr>"
            for name, value in card.facts
            if value and not value.startswith("–")
        )
        advice = f"<p><b>{escape(card.advice)}</b></p>" if card.advice else ""
        warning = f"<p class=warning>{escape(card.warning)}</p>" if card.warning else ""
        self.setHtml(
            f"<h3>{escape(card.title)}</h3><p class=soft>{escape(card.subtitle)}</p>"
            f"{advice}{warning}{pictures}<table>{rows}</table>"
        )

    def resizeEvent(self, event: Any) -> None:
        super().resizeEvent(event)
        if self._card and abs(self.width() - self._drawn_for) > 15:
            self.show_card(self._card)


_FRAME_MS = 500


class DaySlider(QWidget):
    """Plays through the day, calling ``moved`` with the kind of day and the half hour."""

    def __init__(self, moved: Callable[[int, int], None], is_busy: Callable[[], bool]) -> None:
        super().__init__()
        self._moved, self._is_busy, self._timer = moved, is_busy, QTimer(self)
        self.days, self._time = QComboBox(), QLabel()
        self.slider = QSlider(Qt.Orientation.Horizontal)
        self.play = button("Play", self._toggle, "Colour the links half an hour at a time")
        self.play.setMaximumWidth(56)
        self.days.addItems(KINDS_OF_DAY)
        self.slider.setAccessibleName("Time of day")
        self.slider.setRange(0, HALF_HOURS - 1)
        self.slider.setPageStep(2)
        self.slider.setValue(12)
        self.slider.valueChanged.connect(self._notify)
        self.days.activated.connect(self._notify)
        self._timer.timeout.connect(self._step)
        self.setLayout(row(self.play, self.days, self.slider, self._time))
        self.layout().setContentsMargins(0, 0, 0, 0)
        self.stop()

    def stop(self) -> None:
        """Pause, and show no time."""
        self._timer.stop()
        self.play.setText("Play")
        self._time.setText("--:--")

    def _notify(self) -> None:
        self._time.setText(clock(self.slider.value()))
        self._moved(self.days.currentIndex(), self.slider.value())

    def _toggle(self) -> None:
        if self._timer.isActive():
            self._timer.stop()
        else:
            self._timer.start(_FRAME_MS)
        self.play.setText("Pause" if self._timer.isActive() else "Play")
        self._notify()

    def _step(self) -> None:
        if not self._is_busy():
            self.slider.setValue((self.slider.value() + 1) % HALF_HOURS)
