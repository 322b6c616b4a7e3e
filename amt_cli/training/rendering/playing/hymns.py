"""Slow music in long chords, as an organ, a choir or a pad plays it."""

from collections.abc import Iterator

from numpy.random import Generator

from amt_cli.music.note import Note
from amt_cli.training.rendering.chance import log_uniform, pick
from amt_cli.training.rendering.playing import textures
from amt_cli.training.rendering.playing.compose import Compass, perform, phrases, playable
from amt_cli.training.rendering.playing.textures import Phrase, Stroke

# A pair is a range that is drawn from, unless it says otherwise.
_CHORD_SECONDS = (0.8, 5.0)
_BASS = (38, 58)  # its lowest pitch
_CHORD_SIZES = (2, 3, 3, 4, 4, 4, 5)  # choices
_SKIPS = (1, 1, 1, 2, 2, 3)  # choices of the rungs of the chord from one voice to the next
_TUNE_CENTRE = (68, 82)
_SHORTEST_IN_THE_TUNE = 0.25  # s
_LEGATO = (0.9, 1.0)  # shares of a note's value
_VELOCITY = 85
_P_TUNE = 0.5


def hymn(rng: Generator, seconds: float, compass: Compass) -> list[Note]:
    """Held chords in close or open position, and in half of the phrases a tune over them."""
    notes = []
    for phrase, clock in phrases(rng, seconds, fastest_beat=0.6):
        strokes = list(_long_chords(rng, phrase))
        if rng.random() < _P_TUNE:
            strokes += textures.melody(rng, phrase, int(rng.integers(*_TUNE_CENTRE)), fastest=_SHORTEST_IN_THE_TUNE)
        notes += perform(rng, strokes, clock, _VELOCITY, rng.uniform(*_LEGATO))
    return playable(notes, compass, seconds)


def _long_chords(rng: Generator, phrase: Phrase) -> Iterator[Stroke]:
    length, size = round(log_uniform(rng, *_CHORD_SECONDS) / phrase.beat), pick(rng, *_CHORD_SIZES)
    for beat in range(0, phrase.beats, length):
        rungs = textures.ladder(phrase.chords[beat], int(rng.integers(*_BASS)), size * max(_SKIPS))
        pitches, rung = [], 0
        for _ in range(size):
            pitches.append(rungs[rung])
            rung += pick(rng, *_SKIPS)
        yield Stroke(beat, min(length, phrase.beats - beat), pitches)
