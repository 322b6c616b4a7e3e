"""How long the editor takes to answer, in Chromium, against `amt notate` printing the same piece in the same run.

Usage: editor.py DATA. It needs the `browser` extra. The pieces are a performance, repeated to fill the time.
"""

import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
from playwright.sync_api import Page, sync_playwright
from speed import AMT, PERFORMANCE, WRITE_MIDI, run
from tables import print_table

TURNS = 5
DRAWN = "new Promise((done) => requestAnimationFrame(() => setTimeout(done)))"
SAVED = "document.getElementById('status').textContent.startsWith('Saved')"
ENGRAVED = "document.querySelector('body:not(.engraving) #score svg') !== null"


def seconds(page: Page, wait: Callable[[], object]) -> float:
    """From a key that moves the selected note, until `wait` returns."""
    times = []
    for turn in range(TURNS):
        began = time.perf_counter()
        page.keyboard.press(("ArrowUp", "ArrowDown")[turn % 2])
        wait()
        times.append(time.perf_counter() - began)
        page.wait_for_function(SAVED)
    return float(np.median(times))


def engraved(page: Page) -> None:
    page.wait_for_function(SAVED)
    page.wait_for_function(ENGRAVED, timeout=0)  # at every frame; a selector is polled only twice a second
    page.evaluate(DRAWN)


def measure(page: Page, piece: Path) -> list[str]:
    with subprocess.Popen([AMT, "edit", piece, "--no-browser", "-q"], stdout=subprocess.PIPE, text=True) as server:
        try:
            page.goto(server.stdout.readline())
            page.wait_for_selector("body[data-editing]")
            page.keyboard.press(".")
            times = [seconds(page, lambda: page.evaluate(DRAWN)), seconds(page, lambda: page.wait_for_function(SAVED))]
            page.click("#show-score")
            engraved(page)
            times.append(seconds(page, lambda: engraved(page)))
        finally:
            server.kill()
    printing, _ = run([AMT, "notate", piece.with_suffix(".json"), "-f", "svg"])
    return [*(f"{own / printing:.3f} ({own:.2f} s)" for own in times), f"{printing:.1f} s"]


if __name__ == "__main__":
    with sync_playwright() as playwright, tempfile.TemporaryDirectory() as scratch:
        page, rows = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page(), []
        for minutes in "4", "60":
            piece = Path(scratch, f"{minutes}.mid")
            subprocess.run(
                [sys.executable, "-c", WRITE_MIDI, Path(sys.argv[1], PERFORMANCE), piece, minutes], check=True
            )
            rows.append([minutes, *measure(page, piece)])
        print_table(["minutes", "the roll", "saved", "the score", "`amt notate -f svg`"], rows)
