"""Build the QGIS plugin, with the engine, Leaflet and the manual copied in.

plugins.qgis.org also wants an author, an email, a repository, a tracker and a homepage.
"""

from __future__ import annotations

import argparse
import importlib
import re
import subprocess
import sys
import tempfile
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from types import ModuleType

ROOT = Path(__file__).resolve().parents[1]
NAME = "ptt_reliability"
ABOVE_THE_LINE = ("api", "cli", "geo", "__main__.py", "py.typed", "folium.js")
PUBLISHER = ("author", "email", "repository", "tracker", "homepage")
HELP_HEAD = (
    '<!DOCTYPE html>\n<meta charset="utf-8">\n<title>Travel-time reliability</title>\n<style>'
    "body { max-width: 52em; margin: 2em auto; font: 16px/1.5 sans-serif } img { max-width: 100% } "
    "td, th { padding: 2px 8px; border-bottom: 1px solid #ddd; text-align: left }</style>\n"
)
METADATA = {
    "name": "Travel-time reliability",
    "description": "Travel-time percentiles, reliability and bottlenecks on road networks",
    "about": "LinkEstimates each road link's travel-time percentile function from observations, "
    "attaches P95, buffer time and planning time index to its geometry, ranks bottlenecks, and "
    "exports a web map. It needs only numpy and scipy, which come with most QGIS installers.",
    "qgisMinimumVersion": "3.22",
    "qgisMaximumVersion": "4.99",
    "hasProcessingProvider": "yes",
    "icon": "icon.svg",
    "license": "BSD-3-Clause",
    "tags": "transport, traffic, travel time, reliability, congestion, network, processing",
}


def files_in(folder: Path) -> Iterator[tuple[Path, Path]]:
    """Yield the files worth shipping, each with its path inside the folder."""
    for path in sorted(folder.rglob("*")):
        inside = path.relative_to(folder)
        if path.is_file() and not any(
            part.startswith((".", "__pycache__")) for part in inside.parts
        ):
            yield path, inside


def own_files() -> Iterator[tuple[str, bytes]]:
    """Yield the plugin, the engine and the demo's streets."""
    for path, inside in files_in(ROOT / "qgis_plugin"):
        # Relative imports reach the copy in the zip, and never an installed ptt_gis.
        relative = rb"\1from " + b"." * len(inside.parts) + b"ptt_gis"
        yield inside.as_posix(), re.sub(rb"(?m)^( *)from ptt_gis\b", relative, path.read_bytes())
    for path, inside in files_in(ROOT / "ptt_gis"):
        if not set(inside.parts) & set(ABOVE_THE_LINE):
            yield f"ptt_gis/{inside.as_posix()}", path.read_bytes()
    for path, inside in files_in(ROOT / "data"):
        yield f"ptt_gis/data/{inside.as_posix()}", path.read_bytes()
    yield "LICENSE", (ROOT / "LICENSE").read_bytes()


def installed(module: str, requirement: str, scratch: str) -> ModuleType:
    """Import a module that the build needs, fetching its package if it is not installed."""
    with suppress(ImportError):
        return importlib.import_module(module)
    install = [sys.executable, "-m", "pip", "install", "-q", "--target", f"{scratch}/{module}"]
    if subprocess.run([*install, requirement]).returncode:
        sys.exit(f"The build needs a package; run: pip install '{requirement}'")
    sys.path.append(f"{scratch}/{module}")
    return importlib.import_module(module)


def leaflet_files(scratch: str) -> Iterator[tuple[str, bytes]]:
    """Yield Leaflet from the XStatic-Leaflet package."""
    package = installed("xstatic.pkg.leaflet", "XStatic-Leaflet>=1.9.3", scratch)
    for name in "leaflet.js", "leaflet.css":
        yield f"leaflet/{name}", Path(package.BASE_DIR, name).read_bytes()
    notice = "Leaflet (https://leafletjs.com), under the BSD 2-Clause licence. Its copyright\n"
    yield "leaflet/NOTICE", f"{notice}notice is at the top of leaflet.js.\n".encode()


def help_files(scratch: str) -> Iterator[tuple[str, bytes]]:
    """Yield the manual as pages, for the Help buttons."""
    markdown = installed("markdown_it", "markdown-it-py", scratch).MarkdownIt().enable("table")
    for path, inside in files_in(ROOT / "docs"):
        if path.suffix == ".md":
            page = re.sub(
                r'(href="[\w-]+)\.md', r"\1.html", markdown.render(path.read_text("utf-8"))
            )
            yield f"help/{path.stem}.html", (HELP_HEAD + page).encode()
        else:
            yield f"help/{inside.as_posix()}", path.read_bytes()


def metadata(publisher: dict[str, str]) -> bytes:
    """Return ``metadata.txt``."""
    source = (ROOT / "ptt_gis" / "__init__.py").read_text(encoding="utf-8")
    version = re.findall(r'__version__ = "(.*)"', source)[0]
    entries = {**METADATA, "version": version, **publisher}
    lines = (
        f"{key}={' '.join(value.split()).replace('%', '%%')}\n" for key, value in entries.items()
    )
    return ("[general]\n" + "".join(lines)).encode()


def main() -> None:
    """Write the zip."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("-o", "--output", type=Path, default=ROOT / "dist" / f"{NAME}.zip")
    for key in PUBLISHER:
        parser.add_argument(f"--{key}", default="")
    options = parser.parse_args()
    publisher = {key: getattr(options, key) for key in PUBLISHER}
    with tempfile.TemporaryDirectory() as scratch:
        parts = *own_files(), *leaflet_files(scratch), *help_files(scratch)
    files = {"metadata.txt": metadata(publisher), **dict(parts)}
    options.output.parent.mkdir(parents=True, exist_ok=True)
    with zipfile.ZipFile(options.output, "w") as archive:
        for name, content in files.items():
            entry = zipfile.ZipInfo(f"{NAME}/{name}", (2020, 1, 1, 0, 0, 0))
            entry.external_attr = 0o100644 << 16
            archive.writestr(entry, content, zipfile.ZIP_DEFLATED)
    print(f"Wrote {options.output} ({options.output.stat().st_size / 1e6:.1f} MB)")
    if missing := [f"--{key}" for key, value in publisher.items() if not value]:
        print(f"It installs as it is. To publish it on plugins.qgis.org, add {' '.join(missing)}.")


if __name__ == "__main__":
    main()
