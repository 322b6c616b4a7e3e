"""The musician's table of docs/results.md: each figure with its clips, its interval and an outside baseline.

Usage: headline.py DATA PEERS, where PEERS is the bin folder of an environment with Basic Pitch, Transkun and Essentia.
The peers' outputs are kept beside that folder, and used again.
"""

import json
import subprocess
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path

import mir_eval
import numpy as np
import records
import songs
from measure import amt
from notation import MEASURES, measure_notation, true_beats
from tables import print_table

from amt_cli.evaluation.metrics import Tolerance, evaluate
from amt_cli.evaluation.songs import chord_scores
from amt_cli.formats.lab import read_chords
from amt_cli.formats.pitch_curve import read_pitch_curve
from amt_cli.formats.reading import read_notes
from amt_cli.runtime.files.folders import recordings

RESAMPLES = 10_000
NOTE_SETS = (
    "maestro",
    "maps-close",
    "maps-room",
    "omaps",
    "guitar",
    "singing",
    "singing -i voice",
    "bach10",
    "solo --max-polyphony 1",
)
FOR_TRANSKUN = ("maestro",)
KINDS = {"onset": "onset F", "onset_offset": "with offsets"}


def interval(values: Sequence[float]) -> str:
    """The middle 95% of the means of the clips, drawn with replacement."""
    means = np.random.default_rng(0).choice(values, (RESAMPLES, len(values))).mean(axis=1)
    return "{:.0f} to {:.0f}".format(*np.quantile(means, (0.025, 0.975)))


def kinds_of(folder: str) -> dict[str, str]:
    """omaps's offsets do not follow the sound."""
    return {"onset": KINDS["onset"]} if folder == "omaps" else KINDS


def our_notes(data: Path) -> songs.Figures:
    for run in NOTE_SETS:
        folder, *flags = run.split()
        (result,) = json.loads(amt("benchmark", data / folder, "--json", *flags))
        for piece in result["pieces"].values():
            yield from ((f"{run}, {name}", 100 * piece[kind]["f"]) for kind, name in kinds_of(folder).items())


def our_scores(data: Path) -> songs.Figures:
    for figures in measure_notation(data / "asap").values():
        yield from ((f"asap, {name}", value) for name, value in zip(MEASURES, figures.tolist(), strict=False))


def kept(peers: Path, name: str) -> Path:
    (folder := peers.parent / "outputs" / name).mkdir(parents=True, exist_ok=True)
    return folder


def run_unless_done(outputs: Sequence[Path], *command: object) -> None:
    if not all(path.exists() for path in outputs):
        subprocess.run(list(map(str, command)), check=True, capture_output=True)


def note_scores(run: str, clips: Sequence[Path], outputs: Sequence[Path]) -> songs.Figures:
    for clip, output in zip(clips, outputs, strict=True):
        scores = evaluate(read_notes(output), read_notes(clip.with_suffix(".txt")))
        yield from ((f"{run}, {name}", 100 * scores[kind].f) for kind, name in kinds_of(run.split()[0]).items())


def basic_pitch(data: Path, peers: Path) -> songs.Figures:
    for run in *NOTE_SETS, "lyrics":
        clips, folder = recordings(data / run.split()[0]), kept(peers, f"basic-pitch-{run.split()[0]}")
        outputs = [folder / f"{clip.stem}_basic_pitch.mid" for clip in clips]
        run_unless_done(outputs, peers / "basic-pitch", folder, *clips)
        if run != "lyrics":
            yield from note_scores(run, clips, outputs)
            continue
        for clip, output in zip(clips, outputs, strict=True):
            scores = evaluate(read_notes(output), read_notes(clip.with_suffix(".txt")), Tolerance(0.2))
            yield "lyrics -i voice, onset F within 200 ms", 100 * scores["onset"].f


def transkun(data: Path, peers: Path) -> songs.Figures:
    for run in FOR_TRANSKUN:
        clips = recordings(data / run)
        outputs = [kept(peers, f"transkun-{run}") / f"{clip.stem}.mid" for clip in clips]
        for clip, output in zip(clips, outputs, strict=True):
            run_unless_done([output], peers / "transkun", clip, output)
        yield from note_scores(run, clips, outputs)


def essentia(data: Path, peers: Path) -> songs.Figures:
    def outputs(kind: str, clips: Sequence[Path], suffix: str) -> Iterator[tuple[Path, Path]]:
        folder, script = kept(peers, f"essentia-{kind}"), Path(__file__).with_name("essentia_baselines.py")
        paths = [folder / f"{clip.stem}{suffix}" for clip in clips]
        run_unless_done(paths, peers / "python", script, kind, folder, *clips)
        return zip(clips, paths, strict=True)

    for clip, output in outputs("melody", recordings(data / "song-voice"), ".f0.txt"):
        scores = mir_eval.melody.evaluate(*read_pitch_curve(clip.with_suffix(".f0.txt")), *read_pitch_curve(output))
        yield songs.melody_name(clip), 100 * scores["Overall Accuracy"]
    for clip, output in outputs("beats", songs.with_beats(data), ".beats"):
        yield (
            "songs, beat F",
            100 * mir_eval.beat.f_measure(true_beats(clip.with_suffix(".beats"))[0], np.loadtxt(output)),
        )
    for clip, output in outputs("chords", recordings(data / "song-chords"), ".lab"):
        scores = chord_scores(read_chords(output), read_chords(clip.with_suffix(".chords.lab")))
        yield "song-chords, chords", 100 * scores["chords"].accuracy


def main(data: Path, peers: Path) -> None:
    baselines = {"Transkun": transkun, "Basic Pitch": basic_pitch, "Essentia": essentia}
    theirs = {name: songs.by_name(run(data, peers)) for name, run in baselines.items()}
    of_songs = (songs.measure_songs(data, groups) for groups in (songs.GROUPS, records.BY_CLIP))
    for ours in songs.by_name(our_notes(data)), *of_songs, songs.by_name(our_scores(data)):
        rows = (
            [
                *name.split(", ", 1),
                len(values),
                float(np.mean(values)),
                interval(values),
                ", ".join(f"{peer} {np.mean(own[name]):.1f}" for peer, own in theirs.items() if name in own),
            ]
            for name, values in ours.items()
        )
        print_table(["set", "measure", "clips", "amt", "95% interval", "baselines"], rows)


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(sys.argv[2]))
