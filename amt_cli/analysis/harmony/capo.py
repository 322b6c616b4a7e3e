"""The fret at which a guitarist's capo gives the easiest shapes."""

from collections.abc import Sequence

from amt_cli.music.chord_names import NO_CHORD, QUALITIES, ChordName, ChordSpan

_HIGHEST = 7
_EACH_FRET = 0.02  # a lower capo is preferred by this much
# How hard the open shapes are, by their roots' pitch classes. Any other needs a barre, and counts 1.
_MAJOR = {0: 0.0, 2: 0.0, 4: 0.0, 7: 0.0, 9: 0.0, 5: 0.5}  # C D E G A, and F
_MINOR = {4: 0.0, 9: 0.0, 2: 0.1, 11: 0.7}  # Em Am Dm, and Bm
_SEVENTH = _MAJOR | {11: 0.2, 5: 1.0}  # B7 is open, but F7 is not


def easiest_capo(chords: Sequence[ChordSpan]) -> int:
    """Choose the fret at which the chords' shapes are easiest. Each chord counts for as long as it is played."""
    played = [(ChordName.parse(label), end - start) for start, end, label in chords if label != NO_CHORD]
    total = sum(length for _, length in played)

    def difficulty(fret: int) -> float:
        return sum(length * _difficulty(name, fret) for name, length in played) + _EACH_FRET * fret * total

    return min(range(_HIGHEST + 1), key=difficulty)


def _difficulty(name: ChordName, fret: int) -> float:
    shapes = _SEVENTH if name.quality == "7" else _MINOR if QUALITIES[name.quality].triad == "min" else _MAJOR
    return shapes.get((7 * name.root - fret) % 12, 1.0)
