"""How long the editor takes to show an edit, in Chromium, against `amt notate` printing the same piece in the same run.

Usage: editor.py DATA. It needs the `browser` extra. The piano pieces are a performance, repeated to fill the time.
"""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from playwright.sync_api import Page, sync_playwright
from speed import AMT, PERFORMANCE, WRITE_MIDI, run
from tables import print_table

SONG = "whole-songs/en_code_monkey.opus"
TURNS = 3
EDITS = {"a pitch": ("ArrowUp", "ArrowDown"), "a value": ("3", "4"), "a new note": ("a", "Delete")}
AT_REST = "!document.querySelector('[aria-busy=true]:not([hidden])')"
# The seconds from the next key until the frame after the one in which a view has changed.
TIMER = """(view) => {
  window.timed = new Promise((done) => addEventListener("keydown", ({ timeStamp }) => {
    const drawn = () => requestAnimationFrame(() => setTimeout(() => done((performance.now() - timeStamp) / 1000)));
    const sheet = document.querySelector("#score .selected")?.closest("#score > div");
    const hasChanged = () => view === "score" || document.getElementById("status").ariaBusy === "false";
    const observer = new MutationObserver(() => hasChanged() && (observer.disconnect(), drawn()));
    const watched = view === "score" ? sheet : document.getElementById("status");
    observer.observe(watched, { childList: true, subtree: true });
  }, { capture: true, once: true }));
}"""


def at_rest(page: Page) -> None:
    page.wait_for_timeout(300)
    page.wait_for_function(AT_REST, timeout=0)


def seconds(page: Page, view: str, keys: tuple[str, str]) -> float:
    times = []
    for key in keys * TURNS:
        if not page.inner_text("#chosen"):
            page.keyboard.press(".")
        at_rest(page)
        page.evaluate(TIMER, view)
        page.keyboard.press(key)
        times.append(page.evaluate("timed"))
    return float(np.median(times))


def measure(page: Page, piece: Path) -> list[str]:
    """The edits are made in the middle of the piece."""
    with subprocess.Popen([AMT, "edit", piece, "--no-browser", "-q"], stdout=subprocess.PIPE, text=True) as server:
        try:
            page.goto(server.stdout.readline())
            page.wait_for_selector("body[data-editing]")
            page.wait_for_load_state("networkidle")
            page.fill("#position", str(int(float(page.get_attribute("#position", "max")) / 2)))
            page.locator("#position").blur()
            times = [seconds(page, "roll", EDITS["a pitch"])]
            page.click("#show-score")
            page.wait_for_timeout(3000)  # for the pages before this one
            times += [seconds(page, "score", keys) for keys in EDITS.values()]
        finally:
            server.kill()
    printing, _ = run([AMT, "notate", piece.with_suffix(".json"), "-f", "svg"])
    return [*(f"{own / printing:.3f} ({own:.2f} s)" for own in times), f"{printing:.1f} s"]


if __name__ == "__main__":
    data = Path(sys.argv[1])
    with sync_playwright() as playwright, tempfile.TemporaryDirectory() as scratch:
        page, rows = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page(), []
        for minutes in "4", "60":
            piece = Path(scratch, f"{minutes}.mid")
            subprocess.run([sys.executable, "-c", WRITE_MIDI, data / PERFORMANCE, piece, minutes], check=True)
            rows.append([f"piano, {minutes} minutes", *measure(page, piece)])
        song = Path(scratch, "song.json")
        subprocess.run([AMT, "transcribe", data / SONG, "--parts", "--chords", "-q", "-o", song], check=True)
        rows.append(["a band, 3 minutes", *measure(page, song)])
        print_table(["piece", "the roll", *(f"the score: {name}" for name in EDITS), "`amt notate -f svg`"], rows)
