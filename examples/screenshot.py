"""Take the README's picture of the web page. Usage: python examples/screenshot.py PAGE.html PICTURE.png

It needs the `browser` extra, and Chromium.
"""

import shutil
import sys
from pathlib import Path

from playwright.sync_api import sync_playwright

with sync_playwright() as playwright:
    browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
    page = browser.new_page(viewport={"width": 1100, "height": 560}, offline=True)
    page.goto(Path(sys.argv[1]).resolve().as_uri())
    page.wait_for_selector("body[data-ready]")
    page.fill("#position", "4")
    page.wait_for_timeout(500)  # for the spectrogram's pictures
    page.screenshot(path=sys.argv[2])
