"""Render song.ogg: eight bars for a synthetic singer, a guitar, a bass and drums, written for this example.

The committed file's instruments are those of FluidR3_GM, by Frank Wen (MIT licence).
Usage: python examples/render_song.py SOUNDFONT
"""

import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import soundfile

from amt_cli.music import drums
from amt_cli.music.note import Note, without_overlaps
from amt_cli.music.performance import Performance
from amt_cli.music.pitch import parse_pitch
from amt_cli.training.rendering.instruments.banks import BASSES, PLUCKED, FontBank, font_stroke
from amt_cli.training.rendering.instruments.singer import sing_with_pitch
from amt_cli.training.rendering.instruments.strings import Strings
from amt_cli.training.rendering.sound import RATE, add_at, rms

BEAT, START, LENGTH = 60 / 104, 0.3, 20 * RATE  # s, s and samples
# Each note with its beats; r is a rest.
TUNE = (
    "B3:1 D4:1 G4:1.5 F#4:.5 E4:1 G4:1 B3:1 r:1 C4:1 E4:1 G4:1 E4:1 F#4:1 E4:1 D4:1 r:1 "
    "B3:1 D4:1 G4:1.5 A4:.5 G4:1 E4:1 C4:1 r:1 D4:1 F#4:1 A4:1 F#4:1 G4:3"
)
SHAPES = {"G": "G2 B2 D3 G3 B3", "Em": "E2 B2 E3 G3 B3", "C": "C3 E3 G3 C4", "D": "D3 A3 D4"}
CHORDS = ("G", "Em", "C", "D", "G", "C", "D", "G")


def note(beat: float, beats: float, pitch: int, velocity: int = 85) -> Note:
    return Note(START + BEAT * beat, START + BEAT * (beat + 0.96 * beats), pitch, velocity)


def tune() -> Iterator[Note]:
    beat = 0.0
    for name, beats in (word.split(":") for word in TUNE.split()):
        if name != "r":
            yield note(beat, float(beats), parse_pitch(name))
        beat += float(beats)


def strums() -> Iterator[Note]:
    for bar, chord in enumerate(CHORDS):
        for beat in 0, 2:
            pitches = map(parse_pitch, SHAPES[chord].split())
            yield from (note(4 * bar + beat + 0.012 * order, 1.9, pitch) for order, pitch in enumerate(pitches))


def bass_line() -> Iterator[Note]:
    for bar, chord in enumerate(CHORDS):
        root = parse_pitch(SHAPES[chord].split()[0]) - 12
        yield from (note(4 * bar + beat, beats, root) for beat, beats in ((0, 1.5), (1.5, 0.5), (2, 2)))


def kit(font: Path) -> np.ndarray:
    sound = np.zeros(LENGTH, np.float32)
    for key, first, step, gain in (drums.KICK, 0, 2, 1), (drums.SNARE, 1, 2, 0.7), (drums.CLOSED_HAT, 0, 0.5, 0.6):
        for beat in np.arange(first, 4 * len(CHORDS), step):
            add_at(sound, START + BEAT * beat, gain * font_stroke(font, 0, key, 100))
    return sound


def main(font: Path) -> None:
    rng = np.random.default_rng(1)

    def plucked(bank: FontBank, notes: Iterator[Note]) -> np.ndarray:
        return Strings(rng, bank, tuning=0).play(Performance(without_overlaps(notes)), LENGTH)

    tracks = (
        (1.5, sing_with_pitch(rng, list(tune()), 0, LENGTH)[0]),
        (0.8, plucked(FontBank(font, "guitar", PLUCKED["steel guitar"]), strums())),
        (1.0, plucked(FontBank(font, "bass", BASSES["bass 33"]), bass_line())),
        (0.8, kit(font)),
    )
    mix = sum(gain * sound / rms(sound) for gain, sound in tracks)
    soundfile.write(Path(__file__).with_name("song.ogg"), 0.8 * mix / np.abs(mix).max(), RATE)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
