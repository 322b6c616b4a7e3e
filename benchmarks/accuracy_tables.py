"""The tables of the pedal in docs/results.md, and of the other methods in docs/results-papers.md.

Usage: accuracy_tables.py DATA BASIC_PITCH [pedal|sets|plain|transforms|whole|papers]...
"""

import json
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Mapping
from pathlib import Path

from measure import amt, measure, own_piano
from tables import print_table

from amt_cli.methods.table import DEFAULT, METHODS
from amt_cli.pipeline.settings_loader import load_settings
from amt_cli.runtime.files.folders import recordings

# Frame F as the papers print it.
NMF_HSC = {"kl-nmf": (55.9, 60.2, 62.9), "hellinger-nmf": (55.9, 60.3, 62.7), "nmf-hsc": (64.2, 66.4, 66.5)}
OTHERS = {
    "harmonic-nmf": 67.7,
    "gs-beta-nmd": 67.5,
    "gs-beta-nmf": 71.3,
    "beta-nmd": 71.9,
    "dnmf": 67.8,
    "amp": "-",
    "omp": "-",
}
# Changes to gs-beta-nmf's config, each measured at its paper's threshold.
GS_READINGS: tuple[tuple[str, dict[str, object]], ...] = (
    ("maps-close", {}),
    ("maps-room", {}),
    ("maps-close", {"solver.floor_is_zero": "false"}),
    ("maps-close", {"solver.keep_norms": "false"}),
    ("maps-close", {"solver.rounds": 0}),
)
TRANSFORMS = {"ERB": [], "variable Q": ["kind=cqt", "gamma=5"], "constant Q": ["kind=cqt"]}
ERB_SIZES = ((250, 22050), (512, 22050), (1024, 44100))
COLUMNS = (
    *((folder, kind) for folder in ("maestro", "maps-close") for kind in ("onset", "onset_offset")),
    *((folder, "onset") for folder in ("maps-room", "omaps", "bach10")),
    ("bach10", "frame"),
)
FOUR_METHODS = ("gs-beta-nmf", "nmf-hsc", "dnmf", "amp")


def pedal(data: Path, _peer: str, scratch: Path) -> None:
    def row(folder: str, truth: str) -> list[object]:
        amt("transcribe", data / folder, "--pedal", "-o", scratch / f"pedal-{folder}", "-q")
        for path in (scratch / f"pedal-{folder}").iterdir():
            if not (data / truth / path.name).exists():
                path.unlink()
        played = json.loads(amt("evaluate", scratch / f"pedal-{folder}", data / folder, "--json"))
        scores = measure(data / folder, "note-net", "--pedal", "--truth", data / truth)
        return [folder, scores["pedal"], scores["release"], 100 * played["onset_offset"]["f"]]

    titles = ["set", "pedal", "with releases", "with offsets, as the MIDI plays"]
    print_table(titles, [row("maestro", "maestro"), row("maps-close", "maps-pedal")])


def papers(data: Path, _peer: str, scratch: Path) -> None:
    models = {"beta-nmd": {"model": own_piano(data, scratch)}}

    def flags(overrides: Mapping[str, object]) -> list[str]:
        return [f"--set={key}={value}" for key, value in overrides.items()]

    def cells(folder: str, method: str, overrides: Mapping[str, object]) -> list[object]:
        scores = measure(data / folder, method, "-c", "paper", *flags(overrides))
        threshold = overrides.get("notes.threshold", load_settings(method, "paper").notes.threshold)
        return [*(scores[key] for key in ("precision", "recall", "sweep", "delta")), scores["frame"], f"{threshold:g}"]

    def preset(method: str) -> float:
        return measure(data / "maps-close", method, *flags(models.get(method, {})))["sweep"]

    def close_rows() -> Iterator[list[object]]:
        for index, (bands, rate) in enumerate(ERB_SIZES):
            for method, printed in NMF_HSC.items():
                ours = cells("maps-close", method, {"spectrogram.bands": bands, "spectrogram.rate": rate})
                yield [f"`{method}`, M = {bands}", printed[index], *ours, preset(method) if bands == 250 else "-"]
        for method, figure in OTHERS.items():
            yield [f"`{method}`", figure, *cells("maps-close", method, models.get(method, {})), preset(method)]
        yield ["`beta-nmd`, with the shipped model", "-", *cells("maps-close", "beta-nmd", {}), "-"]

    def room_rows() -> Iterator[list[object]]:
        for method in *NMF_HSC, *OTHERS:
            yield [f"`{method}`", *cells("maps-room", method, models.get(method, {}))]

    def reading_rows() -> Iterator[list[object]]:
        for folder, change in GS_READINGS:
            label = ", ".join(f"`{key}: {value}`" for key, value in change.items()) or "none"
            yield [folder, label, *cells(folder, "gs-beta-nmf", change | {"notes.threshold": 52})]

    titles = ["P", "R", "F", "δ (dB)", "written F", "at δ (dB)"]
    print_table(["method", "the paper's F", *titles, "the preset's F"], close_rows())
    print_table(["method", *titles], room_rows())
    print_table(["set", "change", *titles], reading_rows())


def sets(data: Path, peer: str, scratch: Path) -> None:
    folders = dict.fromkeys(folder for folder, _ in COLUMNS)

    def rows() -> Iterator[list[object]]:
        for method in (method for method in METHODS if method != DEFAULT):
            scores = {folder: measure(data / folder, method) for folder in folders}
            velocity = f"{scores['maps-close']['velocity']:.2f}"
            yield [f"`{method}`", *(scores[folder][kind] for folder, kind in COLUMNS), velocity]
        theirs = {folder: basic_pitch(peer, data / folder, scratch / folder) for folder in folders}
        yield ["Basic Pitch 0.4.0", *(100 * theirs[folder][kind]["f"] for folder, kind in COLUMNS), "-"]

    titles = [f"{folder}, {kind.replace('onset_offset', 'with offsets')}" for folder, kind in COLUMNS]
    print_table(["method", *titles, "maps-close, velocity"], rows())


def plain(data: Path, _peer: str, _scratch: Path) -> None:
    def row(method: str) -> list[object]:
        scores = measure(data / "maps-close", method, "--set=notes.rule=tracker")
        return [f"`{method}`", scores["onset"], scores["onset_offset"], f"{scores['velocity']:.2f}"]

    print_table(["method", "onset F", "with offsets", "velocity"], map(row, FOUR_METHODS))


def transforms(data: Path, _peer: str, _scratch: Path) -> None:
    def row(method: str, name: str) -> list[object]:
        scores = measure(data / "maps-close", method, *(f"--set=spectrogram.{pair}" for pair in TRANSFORMS[name]))
        return [f"`{method}`", name, scores["sweep"], scores["onset"], scores["onset_offset"]]

    rows = (row(method, name) for method in ("gs-beta-nmf", "nmf-hsc") for name in TRANSFORMS)
    print_table(["method", "transform", "the papers' F", "onset F", "with offsets"], rows)


def basic_pitch(peer: str, folder: Path, output: Path) -> dict[str, dict[str, float]]:
    output.mkdir()
    subprocess.run([peer, output, *recordings(folder)], check=True, capture_output=True)
    for path in list(output.iterdir()):
        path.rename(path.with_name(path.name.replace("_basic_pitch", "")))
    return json.loads(amt("evaluate", output, folder, "--json"))


def whole(data: Path, _peer: str, _scratch: Path) -> None:
    def onsets(method: str, *options: str) -> list[float]:
        (result,) = json.loads(amt("benchmark", data / "whole", "-m", method, "--json", *options))
        return [100 * piece["onset"]["f"] for piece in result["pieces"].values()]

    def row(method: str) -> list[str]:
        pairs = zip(onsets(method, "--set=audio.duration=30"), onsets(method), strict=True)
        return [f"`{method}`", *(f"{first:.1f} → {complete:.1f}" for first, complete in pairs)]

    print_table(
        ["method", *(path.stem for path in recordings(data / "whole"))],
        map(row, ("note-net", "gs-beta-nmf", "nmf-hsc")),
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        for table in pedal, sets, plain, transforms, whole, papers:
            if table.__name__ in sys.argv[3:] or not sys.argv[3:]:
                table(Path(sys.argv[1]), sys.argv[2], Path(temporary))
