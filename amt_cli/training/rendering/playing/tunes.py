"""Fitting a tune that was played on a keyboard to a singer or a lead instrument."""

from collections.abc import Sequence

import numpy as np
from numpy.random import Generator

from amt_cli.music.note import Note
from amt_cli.training.rendering.chance import pick
from amt_cli.training.rendering.playing.compose import playable
from amt_cli.training.rendering.playing.excerpts import top_line

_SUNG_CENTRES = (47, 73)  # MIDI pitches between which a tune's middle lies
_SUNG_COMPASS = (38, 86)
_QUICKEST = 0.09  # s between sung notes
_STRETCHES = (1, 1.6, 2.2)  # choices of the factor by which a tune is slowed
_LOOSENESS = (0.005, 0.03)  # s; the range of the onsets' spread
_USUAL_VELOCITY = 90.0
_KEPT_LOUDNESS = 0.7  # the share of a note's velocity that is the last note's
_NEW_LOUDNESS = 0.3  # and the share that is drawn
_DRAWN_VELOCITY = (90, 25)  # mean and spread
_SOFTEST = 45
_BRIDGED_GAPS = (0.15, 0.3, 0.45)  # s; choices of the longest that a singer sings through


def centred(line: Sequence[Note], centre: float) -> list[Note]:
    """Moved by octaves."""
    shift = 12 * round((centre - float(np.median([note.pitch for note in line] or [round(centre)]))) / 12)
    return [note._replace(pitch=note.pitch + shift) for note in line]


def perhaps_slower(rng: Generator, tune: Sequence[Note]) -> list[Note]:
    """As a hymn or an exercise is, against a pop song."""
    stretch = pick(rng, *_STRETCHES)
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
    looseness, loudness = rng.uniform(*_LOOSENESS), _USUAL_VELOCITY
    for note in centred(top_line(tune), rng.uniform(*_SUNG_CENTRES)):
        onset, loudness = (
            note.onset + rng.normal(0, looseness),
            _KEPT_LOUDNESS * loudness + _NEW_LOUDNESS * rng.normal(*_DRAWN_VELOCITY),
        )
        if onset > (line[-1].onset + _QUICKEST if line else 0):
            line.append(
                Note(onset, max(note.offset, onset + _QUICKEST), note.pitch, int(np.clip(loudness, _SOFTEST, 127)))
            )
    return playable(legato(line, pick(rng, *_BRIDGED_GAPS)), _SUNG_COMPASS, seconds)
