"""Fail if accuracy on the real recordings has fallen. Usage: accuracy_floors.py DATA

Each floor is a little under the figure in docs/results.md or docs/results-papers.md. `sweep` is frame F by the
papers' protocol, at the best threshold, and `frame` is that of the written notes.
"""

import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import alignment
import kept
import live
import numpy as np
import records
from bends import cents_off
from measure import measure, own_piano
from notation import EXCESSES, HINTS, MEASURES, measure_notation
from songs import by_name, measure_songs

from amt_cli.pipeline import settings_loader

# On maps-close, with the presets.
PRESETS = {
    "nmf-hsc": {"sweep": 69.3, "onset": 86.0, "onset_offset": 64.0, "velocity": 0.8},
    "harmonic-nmf": {"sweep": 66.4, "onset": 88.6},
    "gs-beta-nmd": {"sweep": 69.1, "onset": 87.1},
    "gs-beta-nmf": {"sweep": 71.8, "onset": 89.0, "onset_offset": 67.3, "velocity": 0.8},
    "dnmf": {"sweep": 69.5, "onset": 84.7, "onset_offset": 59.6, "velocity": 0.8},
    "amp": {"sweep": 67.8, "onset": 83.4, "onset_offset": 57.0, "velocity": 0.8},
    "omp": {"sweep": 68.0},
}
# The same set, with `-c paper`. Every file in configs/paper/ needs a row.
PAPERS = {
    "kl-nmf": {"frame": 56.0},
    "hellinger-nmf": {"frame": 56.3},
    "nmf-hsc": {"sweep": 63.5, "frame": 64.3},
    "harmonic-nmf": {"sweep": 65.0, "frame": 66.3},
    "gs-beta-nmd": {"sweep": 64.6, "frame": 65.9},
    "gs-beta-nmf": {"sweep": 68.2, "frame": 69.2},
    "beta-nmd": {"frame": 72.4},  # trained on the same piano, as in its paper
    "dnmf": {"frame": 69.1},
    "amp": {"frame": 55.7},
    "omp": {"frame": 57.0},
}
# The same set, with other settings; and other sets.
OTHER_RUNS = {
    "maps-close nmf-hsc --set=notes.rule=tracker": {"onset": 79.0},
    "maps-close gs-beta-nmf -c paper --set=notes.threshold=52": {"frame": 66.4},
    "maps-room gs-beta-nmf -c paper": {"frame": 65.5},
    "maestro nmf-hsc": {"onset": 77.2, "onset_offset": 53.7},
    "bach10 gs-beta-nmf": {"onset": 84.0, "frame": 88.8},
}
# By set and flags.
NOTE_NET = {
    "maestro --pedal": {"onset": 93.5, "onset_offset": 82.4, "velocity within": 0.83, "pedal": 92.2, "release": 68.9},
    "maps-close": {"onset": 93.5, "onset_offset": 75.5, "frame": 88.3, "velocity": 0.85},
    "maps-room": {"onset": 85.6},
    "omaps": {"onset": 94.4},
    "bach10": {"onset": 89.0, "frame": 91.5},
    "guitar": {"onset": 90.8, "onset_offset": 77.8},
    "singing": {"onset": 67.7, "onset_offset": 63.0},
    "singing -i voice": {"onset": 80.1, "onset_offset": 76.3},
    "solo --max-polyphony 1": {"onset": 90.6, "onset_offset": 88.9},
}
NOTATION = (76.0, 65.0, 84.0, 78.8, 67.0, 92.5, 98.3, 96.3)  # on asap, in the order of MEASURES
MOST_EXCESSES = (0.5, 0.5)  # likewise, of EXCESSES
TOLD_EVERY_DOWNBEAT = (94.0, 97.0)  # beat F and downbeat F
KEPT = (99.5, 99.5)  # of the printed scores of asap, in the order of kept.MEASURES
ALIGNMENT = {
    "asap, places": 99.4,
    "maps-close, within 50 ms": 97.0,
    "maps-close, within 100 ms": 99.1,
    "bach10, within 50 ms": 94.7,
    "bach10, within 100 ms": 98.2,
    "whole, F of missed notes": 82.0,
    "whole, F of extra notes": 93.5,
}
MOST_FALSE_ALARMS = 1.3  # in 100 notes of maps-close
SONGS = {
    "song-voice delta, melody accuracy": 78.4,
    "song-voice mir1k, melody accuracy": 85.4,
    "lyrics -i voice, onset F within 200 ms": 83.5,
    "song-bass, onset F": 79.3,
    "song-bass, frame F": 89.5,
    "song-drums, drum F": 82.4,
    "drums-only, drum F": 91.9,
    "duets, keys onset F": 88.8,
    "duets, voice onset F": 72.5,
    "duets, guitar onset F": 85.5,
    "maestro --parts, keys onset F": 92.9,
    "guitar --parts, guitar onset F": 89.4,
    "singing --parts, voice onset F": 80.1,
    "songs, beat F": 90.0,
    "songs, downbeat F": 87.0,
    "song-chords, chords": 85.5,
}
RECORDS = {
    "gtzan, beat F": 86.0,
    "gtzan, downbeat F": 71.0,
    "whole-songs, a repeated line at the same place in its bar": 98.0,
    "whole-songs, a repeated line over the same chords": 86.0,
    "whole-songs, a repeated line under the same letter": 92.0,
    "whole-songs, sung notes": 66.6,
    "band, each player's onset F": 85.9,
    "maestro, false notes among the least sure tenth": 75.0,
    "maps-close, false notes among the least sure tenth": 53.0,
    "maps-room, false notes among the least sure tenth": 36.0,
    "song-bass, false notes among the least sure tenth": 26.0,
    "whole-songs, false notes among the least sure tenth": 20.5,
}
# On three songs, since each takes a while. They allow for the speech model's integers, which differ between processors.
WORDED_SONGS = ("en_furry_old_lobster", "en_monkey_shines", "es_fantasma")
WORDS = {
    "whole-songs, English words right": 90.0,
    "whole-songs, other words right": 62.0,
    "whole-songs, given words within 0.3 s": 94.5,
    "whole-songs, given words within 0.1 s": 76.5,
    "whole-songs, sung notes with given words": 65.5,
}
LIVE = {"maestro, onset F live": 89.9, "maps-close, onset F live": 90.2, "guitar, onset F live": 88.4}
MOST_CENTS = 3.0  # on solo, with bends


def means_against(floors: dict[str, float], values: dict[str, list[float]]) -> Iterator[tuple[str, float, float]]:
    return ((name, float(np.mean(values[name])), floor) for name, floor in floors.items())


def paper_figures(close: Path, piano: Path) -> Iterator[tuple[str, float, float]]:
    """Measure each paper's config. `piano` is a beta-nmd model of the piano in `close`."""
    sweeps = {}
    for config in sorted((settings_loader.PRESETS / settings_loader.PAPER).glob("*.yaml")):
        method = config.stem
        scores = measure(close, method, "-c", "paper", *(("--model", piano) if method == "beta-nmd" else ()))
        sweeps[method] = scores["sweep"]
        yield from ((f"{method} -c paper, {kind}", scores[kind], floor) for kind, floor in PAPERS[method].items())
    yield "nmf-hsc above its baselines", sweeps["nmf-hsc"] - max(sweeps["kl-nmf"], sweeps["hellinger-nmf"]), 6


def figures(data: Path, scratch: Path) -> Iterator[tuple[str, float, float]]:
    """A name, what was measured, and its floor."""
    close = data / "maps-close"
    for run, floors in NOTE_NET.items():
        folder, *flags = run.split()
        scores = measure(data / folder, "note-net", *flags)
        yield from ((f"note-net on {run}, {kind}", scores[kind], floor) for kind, floor in floors.items())
    yield "bends, cents within the limit", MOST_CENTS - cents_off(data / "solo", {"notes.bends": True}), 0
    means = np.mean(list(measure_notation(data / "asap").values()), axis=0)
    yield from zip(MEASURES, means[: len(MEASURES)], NOTATION, strict=True)
    for name, figure, most in zip(EXCESSES, means[len(MEASURES) :], MOST_EXCESSES, strict=True):
        yield f"{name}, within the limit", most - figure, 0
    means = np.mean(list(measure_notation(data / "asap", HINTS["every downbeat too"]).values()), axis=0)
    yield from zip((f"{name}, told every downbeat" for name in MEASURES), means, TOLD_EVERY_DOWNBEAT, strict=False)
    means = np.mean(list(kept.measure_kept(data / "asap").values()), axis=0)
    yield from zip(kept.MEASURES, means, KEPT, strict=True)
    aligned = alignment.measure_alignment(data)
    yield from ((f"align on {name}", aligned[name], floor) for name, floor in ALIGNMENT.items())
    yield (
        "align, false alarms within the limit",
        MOST_FALSE_ALARMS - aligned["maps-close, false alarms in 100 notes"],
        0,
    )

    yield from means_against(SONGS, measure_songs(data))
    of_records = records.gtzan, records.whole_songs, records.ensemble, records.doubts
    yield from means_against(RECORDS, measure_songs(data, of_records))
    yield from means_against(WORDS, by_name(records.words(data, WORDED_SONGS)))
    yield from means_against(LIVE, by_name(live.accuracy(data)))

    sweeps = {}
    for method, floors in PRESETS.items():
        scores = measure(close, method)
        sweeps[method] = scores["sweep"]
        yield from ((f"{method}, {kind}", scores[kind], floor) for kind, floor in floors.items())
    for run, floors in OTHER_RUNS.items():
        folder, *arguments = run.split()
        scores = measure(data / folder, *arguments)
        yield from ((f"{run}, {kind}", scores[kind], floor) for kind, floor in floors.items())
    yield "gs-beta-nmf above harmonic-nmf", sweeps["gs-beta-nmf"] - sweeps["harmonic-nmf"], 3
    yield "amp above omp", sweeps["amp"] - sweeps["omp"], -2
    piano = own_piano(data, scratch)
    yield "beta-nmd on its own piano", measure(close, "beta-nmd", "--model", piano)["sweep"], 74.3
    yield from paper_figures(close, piano)


if __name__ == "__main__":
    failed = False
    with tempfile.TemporaryDirectory() as temporary:
        for name, figure, floor in figures(Path(sys.argv[1]), Path(temporary)):
            print(f"{'ok' if figure >= floor else 'FELL':<5}{name:<65}{figure:7.2f}  (floor {floor})", flush=True)
            failed |= not figure >= floor
    sys.exit(failed)
