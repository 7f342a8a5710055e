"""Take the README's picture of the demo map: python scripts/screenshot_map.py ptt-demo/map.html"""

from __future__ import annotations

import shutil
import sys
from pathlib import Path

from playwright.sync_api import sync_playwright

if __name__ == "__main__":
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1500, "height": 820})
        page.goto(Path(sys.argv[1]).resolve().as_uri())
        page.select_option(".ptt-period", "am")
        page.fill("[type=search]", "0423")
        page.press("[type=search]", "Enter")
        page.fill("[type=search]", "")
        page.evaluate("void map.setView([-29.932, -71.247], 13, {animate: false})")
        page.screenshot(path=Path(__file__).parents[1] / "docs" / "images" / "map.png")
