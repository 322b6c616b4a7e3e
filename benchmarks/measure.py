"""`amt benchmark` and `amt train`, for the accuracy scripts."""

import json
import subprocess
import sys
from pathlib import Path


def amt(*arguments: object) -> str:
    command = [sys.executable, "-m", "amt_cli", *map(str, arguments)]
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout


def measure(folder: Path, method: str, *options: object) -> dict[str, float]:
    """Scores in percent. `sweep` is frame F by the papers' protocol; the others are of the written notes."""
    (result,) = json.loads(amt("benchmark", folder, "-m", method, "--json", *options))
    kinds = ("sweep", "frame", "onset", "onset_offset", "release")
    scores = {kind: 100 * result[kind]["f"] for kind in kinds if kind in result}
    scores |= {"pedal": 100 * result["pedal"]["accuracy"]} if "pedal" in result else {}
    scores |= {"velocity within": result["velocity_correlation_within_pieces"]}
    details = {name: 100 * result["sweep"][name] for name in ("precision", "recall")}
    return scores | details | {"delta": result["sweep"]["delta_db"], "velocity": result["velocity_correlation"]}


def own_piano(data: Path, scratch: Path) -> Path:
    """A beta-nmd model of the piano in maps-close."""
    amt("train", "beta-nmd", data / "maps-notes", "-o", scratch / "maps.npz", "-q")
    return scratch / "maps.npz"
