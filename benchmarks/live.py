"""The delay and the accuracy of `amt listen`, and what it costs over an hour.

Usage: live.py DATA [accuracy] [cost]

A note's delay runs from its true onset to the end of the block of 10 ms that brings its event, and includes the time
that this block took. What a sound card and a synthesiser add is not known here.
"""

import sys
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import psutil
from songs import Figures, main

from amt_cli import Note, transcribe
from amt_cli.evaluation.metrics import evaluate, match
from amt_cli.formats.reading import read_notes
from amt_cli.live.events import Event
from amt_cli.live.listener import Listener
from amt_cli.pipeline.settings_loader import load_settings
from amt_cli.runtime.files.folders import labelled_recordings
from amt_cli.runtime.threads import using_threads
from amt_cli.sound.audio import read_mono

RATE, BLOCK = 48000, 480
SETS = ("maestro", "maps-close", "guitar")


def heard_live(samples: np.ndarray, method: str | None = None) -> dict[Note, float]:
    """Each note, with the moment (s) at which its start was known."""
    listener, known = Listener(load_settings(method), RATE), {}
    for block in np.array_split(samples, len(samples) // BLOCK):
        began = time.perf_counter()
        events = listener.hear(block)
        now = listener.time + time.perf_counter() - began
        known |= dict.fromkeys(notes_begun(events), now)
    return known | dict.fromkeys(notes_begun(listener.finish()), listener.time)


def notes_begun(events: list[Event]) -> list[Note]:
    return [Note(time, time + 0.1, pitch, velocity) for kind, time, pitch, velocity in events if kind == "on"]


def accuracy(data: Path) -> Figures:
    for name in SETS:
        for recording, path in labelled_recordings(data / name):
            with using_threads(1):
                known = heard_live(read_mono(recording, RATE))
            truth, notes, of_the_file = read_notes(path), sorted(known), transcribe(recording).notes
            yield f"{name}, onset F live", 100 * evaluate(notes, truth)["onset"].f
            yield f"{name}, onset F of the file", 100 * evaluate(of_the_file, truth)["onset"].f
            delays = [known[ours] - theirs.onset for ours, theirs in match(notes, truth)]
            yield f"{name}, median delay (ms)", 1000 * np.median(delays)
            pairs = sorted(match(notes, of_the_file))
            differences = [abs(live.velocity - filed.velocity) for live, filed in pairs]
            yield f"{name}, velocity's distance from the file's", np.mean(differences)
            yield f"{name}, the same of the first note", differences[0]


def cost(data: Path) -> Iterator[tuple[str, float]]:
    samples = read_mono(labelled_recordings(data / SETS[0])[0][0], RATE)
    listener, memory, began = Listener(load_settings(), RATE), [], time.process_time()
    with using_threads(1):
        while listener.time < 3600:
            for block in np.array_split(samples, len(samples) // BLOCK):
                listener.hear(block)
            memory.append(psutil.Process().memory_info().rss / 1e6)
    yield "an hour, percent of one core", 100 * (time.process_time() - began) / listener.time
    yield "an hour, MB at the start", memory[1]
    yield "an hour, MB at the end", memory[-1]


GROUPS = (accuracy, cost)

if __name__ == "__main__":
    main(GROUPS, sys.argv[1:])
