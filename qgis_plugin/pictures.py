"""Save SVG as the file's name asks: as it is, in a page, or through Qt as PNG or PDF."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.PyQt.QtCore import QMarginsF, QSizeF
from qgis.PyQt.QtGui import QImage, QPageSize, QPainter, QPdfWriter
from qgis.PyQt.QtSvg import QSvgRenderer

from ptt_gis.base.staging import staged, write_text
from ptt_gis.errors import OutputError

SUFFIXES = (".html", ".png", ".pdf", ".svg")
FORMATS = ";;".join(f"{suffix[1:].upper()} files (*{suffix})" for suffix in SUFFIXES)
_PAGE = '<!DOCTYPE html>\n<meta charset="utf-8">\n<title>Travel times</title>\n'


def save_svg(svg: str, path: Path) -> None:
    """Write one of ``SUFFIXES``."""
    suffix = path.suffix.lower()
    if suffix in (".svg", ".html"):
        write_text(path, _PAGE + svg if suffix == ".html" else svg)
        return
    with staged(path) as draft:
        if not (image_of(svg, 2).save(str(draft)) if suffix == ".png" else _save_pdf(svg, draft)):
            raise OutputError(f"Cannot write {path.name}; draw less, or save it as SVG.")


def image_of(svg: str, scale: float) -> Any:
    """Render the SVG as an image, ``scale`` times its own size."""
    renderer = QSvgRenderer(svg.encode())
    image = QImage(renderer.defaultSize() * scale, QImage.Format.Format_RGB32)
    _paint(renderer, image)
    return image


def _save_pdf(svg: str, path: Path) -> bool:
    renderer, writer = QSvgRenderer(svg.encode()), QPdfWriter(str(path))
    writer.setPageSize(QPageSize(QSizeF(renderer.defaultSize()) * 0.75, QPageSize.Unit.Point))
    writer.setPageMargins(QMarginsF())
    return _paint(renderer, writer)


def _paint(renderer: Any, device: Any) -> bool:
    painter = QPainter(device)
    renderer.render(painter)
    return bool(painter.end())
