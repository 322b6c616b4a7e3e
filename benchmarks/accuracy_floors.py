"""Fail if accuracy on the real recordings has fallen. Usage: accuracy_floors.py DATA

Each floor is up to about a point under the figure in docs/results.md. `sweep` is frame F by the papers' protocol.
"""

import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from bends import cents_off
from measure import measure, own_piano
from notation import MEASURES, measure_notation

# On maps-close, with the presets.
PRESETS = {
    "nmf-hsc": {"sweep": 69.0, "onset": 78.5},
    "harmonic-nmf": {"sweep": 66.4},
    "gs-beta-nmd": {"sweep": 69.1},
    "gs-beta-nmf": {"sweep": 71.8, "onset": 80.9},
    "dnmf": {"sweep": 69.5, "onset": 70.0},
    "amp": {"sweep": 67.7, "onset": 69.5},
    "omp": {"sweep": 68.0},
}
# By set and flags.
NOTE_NET = {
    "maestro --pedal": {"onset": 91.3, "onset_offset": 77.8, "velocity within": 0.82, "pedal": 90.5, "release": 66.0},
    "maps-close": {"onset": 93.2, "onset_offset": 74.8, "frame": 88.3, "velocity": 0.8},
    "maps-room": {"onset": 85.2},
    "omaps": {"onset": 93.8},
    "bach10": {"onset": 89.3, "frame": 91.1},
    "guitar": {"onset": 89.4, "onset_offset": 64.6},
    "singing": {"onset": 68.5, "onset_offset": 61.2},
    "singing -i voice": {"onset": 77.3, "onset_offset": 68.0},
    "solo --max-polyphony 1": {"onset": 89.8, "onset_offset": 87.9},
}
NOTATION = (68.5, 49.8, 62.3, 53.5, 91.0, 96.8, 91.0)  # on asap, in the order of MEASURES
MOST_CENTS = 3.0  # on solo, with bends


def figures(data: Path, scratch: Path) -> Iterator[tuple[str, float, float]]:
    """A name, what was measured, and its floor."""
    close = data / "maps-close"
    for run, floors in NOTE_NET.items():
        folder, *flags = run.split()
        scores = measure(data / folder, "note-net", *flags)
        yield from ((f"note-net on {run}, {kind}", scores[kind], floor) for kind, floor in floors.items())
    yield "bends, cents within the limit", MOST_CENTS - cents_off(data / "solo", {"notes.bends": True}), 0
    means = np.mean(list(measure_notation(data / "asap").values()), axis=0)
    yield from zip(MEASURES, means, NOTATION, strict=True)

    sweeps = {}
    for method, floors in PRESETS.items():
        scores = measure(close, method)
        sweeps[method] = scores["sweep"]
        yield from ((f"{method}, {kind}", scores[kind], floor) for kind, floor in floors.items())
    yield "gs-beta-nmf above harmonic-nmf", sweeps["gs-beta-nmf"] - sweeps["harmonic-nmf"], 3
    yield "amp above omp", sweeps["amp"] - sweeps["omp"], -2
    yield "beta-nmd on its own piano", measure(close, "beta-nmd", "--model", own_piano(data, scratch))["sweep"], 74.3

    ours, *baselines = (measure(close, name, "-c", "paper")["sweep"] for name in ("nmf-hsc", "kl-nmf", "hellinger-nmf"))
    yield "nmf-hsc as in the paper", ours, 63.5
    yield "nmf-hsc above its baselines", ours - max(baselines), 6


if __name__ == "__main__":
    failed = False
    with tempfile.TemporaryDirectory() as temporary:
        for name, figure, floor in figures(Path(sys.argv[1]), Path(temporary)):
            print(f"{'ok' if figure >= floor else 'FELL':<5}{name:<52}{figure:7.2f}  (floor {floor})", flush=True)
            failed |= not figure >= floor
    sys.exit(failed)
