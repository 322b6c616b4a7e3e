"""Fitting a tune that was played on a keyboard to a singer or a lead instrument."""

from collections.abc import Sequence

import numpy as np
from numpy.random import Generator

from amt_cli.music.note import Note
from amt_cli.rendering.chance import pick
from amt_cli.rendering.playing.compose import playable
from amt_cli.rendering.playing.excerpts import top_line

_SUNG_CENTRES = (47, 73)  # MIDI pitches between which a tune's middle lies
_SUNG_COMPASS = (38, 86)
_QUICKEST = 0.09  # s between sung notes


def centred(line: Sequence[Note], centre: float) -> list[Note]:
    """Moved by octaves."""
    shift = 12 * round((centre - float(np.median([note.pitch for note in line] or [round(centre)]))) / 12)
    return [note._replace(pitch=note.pitch + shift) for note in line]


def perhaps_slower(rng: Generator, tune: Sequence[Note]) -> list[Note]:
    """As a hymn or an exercise is, against a pop song."""
    stretch = pick(rng, 1, 1.6, 2.2)
    return [note._replace(onset=stretch * note.onset, offset=stretch * note.offset) for note in tune]


def legato(line: Sequence[Note], longest_gap: float = 0.3) -> list[Note]:
    """A tune that was played on a keyboard has gaps that no singer would leave."""
    onsets = [note.onset for note in line[1:]] + [np.inf]
    return [
        note._replace(offset=following if following - note.offset < longest_gap else note.offset + longest_gap / 2)
        for note, following in zip(line, onsets, strict=False)
    ]


def sung(rng: Generator, tune: Sequence[Note], seconds: float) -> list[Note]:
    """The tune in a singer's range and with a singer's loose timing, without notes too quick to sing."""
    line: list[Note] = []
    looseness, loudness = rng.uniform(0.005, 0.03), 90.0
    for note in centred(top_line(tune), rng.uniform(*_SUNG_CENTRES)):
        onset, loudness = note.onset + rng.normal(0, looseness), 0.7 * loudness + 0.3 * rng.normal(90, 25)
        if onset > (line[-1].onset + _QUICKEST if line else 0):
            line.append(Note(onset, max(note.offset, onset + _QUICKEST), note.pitch, int(np.clip(loudness, 45, 127))))
    return playable(legato(line, pick(rng, 0.15, 0.3, 0.45)), _SUNG_COMPASS, seconds)
