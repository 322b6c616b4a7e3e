"""Render prelude.ogg, its truth and its score: four bars of J. S. Bach's Prelude in C, BWV 846 (public domain).

The committed files were played by the grand piano of FluidR3_GM, by Frank Wen (MIT licence).
Usage: python examples/render_prelude.py SOUNDFONT
"""

import sys
from fractions import Fraction
from pathlib import Path

import numpy as np
import soundfile

from amt_cli import Piece
from amt_cli.analysis.steps import with_grid
from amt_cli.formats.tables.writer import to_txt
from amt_cli.music.note import Note, without_overlaps
from amt_cli.music.performance import Performance
from amt_cli.music.pitch import parse_pitch
from amt_cli.settings import Hints
from amt_cli.training.rendering.instruments.banks import PIANOS, FontBank
from amt_cli.training.rendering.instruments.strings import Strings
from amt_cli.training.rendering.sound import RATE

BARS = ("C4 E4 G4 C5 E5", "C4 D4 A4 D5 F5", "B3 D4 G4 D5 F5", "C4 E4 G4 C5 E5")
SIXTEENTH = 60 / 80 / 4  # s


def score(rng: np.random.Generator) -> list[Note]:
    """Each half bar breaks its chord; the left hand holds its two notes."""
    notes = []
    for half in range(2 * len(BARS)):
        chord = [parse_pitch(name) for name in BARS[half // 2].split()]
        for step, voice in enumerate((0, 1, 2, 3, 4, 2, 3, 4)):
            onset = 0.3 + (8 * half + step) * SIXTEENTH
            length = (7.7 - step if voice < 2 else 1.1) * SIXTEENTH
            notes.append(Note(onset, onset + length, chord[voice], int(rng.normal(68, 5))))
    return without_overlaps(notes)


def written() -> Piece:
    """The same bars as they are printed. The left hand has a voice for each of its two notes."""
    notes = []
    for number, note in enumerate(score(np.random.default_rng(0))):
        step = number % 8
        value = Fraction(8 - step if step < 2 else 1, 4)
        form = {"value": value, "staff": int(step < 2), "voice": 1 + (step == 0), "marks": ()}
        notes.append(Note(number * SIXTEENTH, (number + 4 * float(value)) * SIXTEENTH, note.pitch, 75)._replace(**form))
    piece = Piece(notes, title="Prelude in C", composer="J. S. Bach")
    return with_grid(piece, Hints(tempo=80, time="4/4", key="C", downbeat=0))


def main(font: Path) -> None:
    rng, folder = np.random.default_rng(0), Path(__file__).parent
    notes = score(rng)
    sound = Strings(rng, FontBank(font, "grand", PIANOS["grand"]), tuning=0).play(Performance(notes), 13 * RATE)
    soundfile.write(folder / "prelude.ogg", 0.5 * sound / np.abs(sound).max(), RATE)
    (folder / "prelude.txt").write_text(to_txt(notes))
    written().save(folder / "prelude.musicxml", force=True)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
