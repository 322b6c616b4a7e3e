"""What `amt train` learns of the MAPS piano at its defaults, from true notes and from aligned scores.

Usage: learning.py DATA. It needs the extra `train`. No model that it makes is kept.
"""

import shutil
import sys
import tempfile
import time
from collections.abc import Iterable
from pathlib import Path

from measure import amt, measure
from tables import print_table

# These are tested on, and no recording of them is learned from.
TESTED = ("bk_xmas4", "deb_clai", "mz_332_2", "scn16_3", "chpn-e01")
TESTED += ("chpn-p15", "op33_2", "pathetique", "scn15_6", "ty_november")


def gathered(recordings: Iterable[Path], folder: Path, with_truth: bool = True) -> Path:
    folder.mkdir()
    for recording in recordings:  # a whole piece takes the place of its clip
        for path in [recording, recording.with_suffix(".txt")][: 1 + with_truth]:
            shutil.copyfile(path, folder / path.name)
    return folder


def row(name: str, folders: Iterable[Path], *options: object) -> list[object]:
    scores = [measure(folder, "note-net", *options) for folder in folders]
    return [name, *(each[kind] for each in scores for kind in ("onset", "onset_offset"))]


def main(data: Path, scratch: Path) -> None:
    recordings = [
        path for name in ("maps-close", "maps-room", "whole") for path in sorted((data / name).glob("*.flac"))
    ]
    tested = [path for path in recordings if any(name in path.stem for name in TESTED)]
    learned = [path for path in recordings if path not in tested]
    folders = gathered(tested, scratch / "tested"), data / "maestro"
    sources = {
        "true notes": gathered(learned, scratch / "true"),
        "aligned scores": gathered(learned, scratch / "aligned", False),
    }
    amt("align", sources["aligned scores"], data / "scores", "-f", "csv", "-q")

    rows = [[*row("nothing", folders), ""]]
    for name, source in sources.items():
        began = time.perf_counter()
        amt("train", "note-net", source, "--model", "shipped", "-o", model := source.with_suffix(".npz"))
        minutes = (time.perf_counter() - began) / 60
        rows.append([*row(name, folders, "--model", model), minutes])
    print_table(
        ["learned from", "that piano: onset F", "with offsets", "maestro: onset F", "with offsets", "minutes"], rows
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        main(Path(sys.argv[1]), Path(temporary))
