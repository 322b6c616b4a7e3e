"""Take the manual's pictures. Usage: python examples/screenshot.py PAGE.html|PIECE.json PICTURE.png

A saved piece is shown in the editor. It needs the `browser` extra, and Chromium.
"""

import shutil
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

from playwright.sync_api import sync_playwright

source, picture = map(Path, sys.argv[1:])
with sync_playwright() as playwright, ExitStack() as cleanup:
    address = source.resolve().as_uri()
    if source.suffix == ".json":
        command = [sys.executable, "-m", "amt_cli", "edit", source, "--no-browser"]
        server = subprocess.Popen(command, stdout=subprocess.PIPE, text=True)
        cleanup.callback(server.kill)
        address = server.stdout.readline()
    browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
    page = browser.new_page(viewport={"width": 1280, "height": 720 if source.suffix == ".json" else 600})
    page.goto(address)
    page.wait_for_selector("#blending")
    page.fill("#position", "4")
    page.evaluate(
        "document.activeElement.blur(); document.querySelector('#place')?.replaceChildren()"
    )  # it names a folder
    page.wait_for_timeout(500)  # for the spectrogram's pictures
    page.screenshot(path=picture)
