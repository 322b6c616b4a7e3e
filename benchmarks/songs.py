"""Parts, drums, melody, chords and beats of songs. Usage: songs.py DATA [GROUP]...

Each group is a function that yields, for one clip after another, a figure's name and its value in percent.
"""

import sys
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

import numpy as np
from notation import beat_scores
from tables import print_table

from amt_cli import Transcription, transcribe
from amt_cli.evaluation.metrics import Tolerance, evaluate
from amt_cli.evaluation.songs import chord_scores, drum_scores, melody_scores
from amt_cli.formats.lab import read_chords
from amt_cli.formats.pitch_curve import read_pitch_curve
from amt_cli.formats.reading import read_notes
from amt_cli.music.note import Note
from amt_cli.music.performance import Performance
from amt_cli.runtime.files.folders import recordings
from amt_cli.sound.audio import read_mono

Figures = Iterator[tuple[str, float]]

PARTS = {"parts": True}
DUET_RATE = 22050


def played(result: Transcription, part: str) -> Performance:
    return result.parts[part].performance if part in result.parts else Performance([])


def onset_f(notes: list[Note], truth: list[Note]) -> float:
    return 100 * evaluate(notes, truth)["onset"].f


def melody_name(path: Path) -> str:
    return f"song-voice {path.name.split('_')[0]}, melody accuracy"


def melody(data: Path) -> Figures:
    for path in recordings(data / "song-voice"):
        voice = played(transcribe(path, settings=PARTS | {"notes.bends": True}), "voice")
        yield melody_name(path), 100 * melody_scores(voice, *read_pitch_curve(path.with_suffix(".f0.txt")))["melody"][0]


def lyrics(data: Path) -> Figures:
    for path in recordings(data / "lyrics"):
        notes, truth = transcribe(path, settings={"instrument": "voice"}).notes, read_notes(path.with_suffix(".txt"))
        yield "lyrics -i voice, onset F within 200 ms", 100 * evaluate(notes, truth, Tolerance(0.2))["onset"].f


def bass(data: Path) -> Figures:
    for path in recordings(data / "song-bass"):
        notes = played(transcribe(path, settings=PARTS), "bass").notes
        scores = evaluate(notes, read_notes(path.with_suffix(".bass.txt")))
        yield from ((f"song-bass, {kind} F", 100 * scores[kind].f) for kind in ("onset", "frame"))


def drums(data: Path) -> Figures:
    for folder in "song-drums", "drums-only":
        for path in recordings(data / folder):
            strokes = played(transcribe(path, settings=PARTS), "drums").notes
            yield f"{folder}, drum F", 100 * drum_scores(strokes, read_notes(path.with_suffix(".drums.txt")))["drums"].f


def duets(data: Path) -> Figures:
    """The singers, in order, are laid over the pianos and then the guitars, at equal RMS."""
    partners = [
        (part, path)
        for part, folder in (("keys", "maps-close"), ("guitar", "guitar"))
        for path in recordings(data / folder)
    ]
    for singer, (part, partner) in zip(recordings(data / "singing"), partners, strict=False):
        sounds = [read_mono(path, DUET_RATE) for path in (singer, partner)]
        length = min(map(len, sounds))
        mix = sum(0.05 * sound[:length] / np.sqrt(np.mean(sound[:length] ** 2)) for sound in sounds)
        result = transcribe(mix, DUET_RATE, settings=PARTS)
        for name, path in (part, partner), ("voice", singer):
            truth = Performance(read_notes(path.with_suffix(".txt"))).excerpt(0, length / DUET_RATE).notes
            yield f"duets, {name} onset F", onset_f(played(result, name).notes, truth)


def soloists(data: Path) -> Figures:
    for folder, part in ("maestro", "keys"), ("guitar", "guitar"), ("singing", "voice"):
        for path in recordings(data / folder):
            notes = played(transcribe(path, settings=PARTS), part).notes
            yield f"{folder} --parts, {part} onset F", onset_f(notes, read_notes(path.with_suffix(".txt")))


def with_beats(data: Path) -> list[Path]:
    clips = (path for folder in ("song-drums", "song-chords") for path in recordings(data / folder))
    return [path for path in clips if path.with_suffix(".beats").exists()]


def beats(data: Path) -> Figures:
    for path in with_beats(data):
        midi = transcribe(path, settings=PARTS | {"notation.tempo": "follow"}).to_bytes()
        scores = 100 * np.array(beat_scores(midi, path.with_suffix(".beats")))
        yield from zip(("songs, beat F", "songs, downbeat F"), scores.tolist(), strict=True)


def chords(data: Path) -> Figures:
    for path in recordings(data / "song-chords"):
        found = transcribe(path, settings={"notation.chords": True}).chords
        yield (
            "song-chords, chords",
            100 * chord_scores(found, read_chords(path.with_suffix(".chords.lab")))["chords"][0],
        )


GROUPS: tuple[Callable[[Path], Figures], ...] = (melody, lyrics, bass, drums, duets, soloists, beats, chords)


def by_name(figures: Iterable[tuple[str, float]]) -> dict[str, list[float]]:
    collected: dict[str, list[float]] = {}
    for name, value in figures:
        collected.setdefault(name, []).append(value)
    return collected


def measure_songs(data: Path, groups: Iterable[Callable[[Path], Figures]] = GROUPS) -> dict[str, list[float]]:
    """Each figure's value for each clip."""
    return by_name(figure for group in groups for figure in group(data))


def main(groups: Iterable[Callable[[Path], Figures]], arguments: list[str]) -> None:
    data, *names = arguments
    chosen = [group for group in groups if group.__name__ in names or not names]
    rows = (
        [name, float(np.mean(values)), " ".join(f"{value:.0f}" for value in values)]
        for name, values in measure_songs(Path(data), chosen).items()
    )
    print_table(["", "mean", "each clip"], rows)


if __name__ == "__main__":
    main(GROUPS, sys.argv[1:])
