"""What ``inspect`` understood, in the words of the form."""

from __future__ import annotations

from html import escape
from typing import Any

_ORDER = ("Unclear", "Warning", "Network", "Clock", "Unit", "Sample", "Assumed")


def understood_html(details: dict[str, Any]) -> str:
    """Put what stands in the way first, and the first rows before the assumptions."""
    lines = sorted(details["lines"], key=lambda line: _ORDER.index(line[0]))
    is_clear = all(heading != "Unclear" for heading, _ in lines)
    marked = "background: #fdf6e3; color: #14202b"
    paragraphs = [
        f"<p style='margin: 2px 0; {marked * (heading in _ORDER[:2])}'>"
        f"<b>{heading}:</b> {escape(text)}</p>"
        for heading, text in lines
    ]
    rows = "".join(
        f"<tr>{''.join(f'<td>{escape(cell)}&nbsp;&nbsp;</td>' for cell in cells)}</tr>"
        for cells in details["rows"][:4]
    )
    paragraphs.insert(sum(heading in _ORDER[:-1] for heading, _ in lines), f"<table>{rows}</table>")
    return "<p style='margin: 2px 0'><b>Ready to run.</b></p>" * is_clear + "".join(paragraphs)
