"""Random passages of pianists and of bands, as they were played and as a transcriber gets them."""

from collections.abc import Callable, Sequence
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from amt_cli.analysis.metre.beat_net import PLACES
from amt_cli.music.table import NoteTable, note_table
from amt_cli.runtime.arrays import Array
from amt_cli.training.mistakes import as_a_band_is_heard, under_pedal, with_mistakes, with_wrong_strokes
from amt_cli.training.rendering.chance import pick
from amt_cli.training.rendering.playing.band_beats import play_band
from amt_cli.training.rendering.playing.pianists import pianist_of
from amt_cli.training.rendering.playing.rhythm_section import Grooves
from amt_cli.training.rendering.playing.songs import SongBook
from amt_cli.training.scores.metrical import Interpretation

# Each is for a piano, and for a band.
_TRANSCRIBED = 0.35, 0.85  # the share of the passages that have a transcriber's mistakes
_SEVEREST = 1.2, 4.0  # of those mistakes
_PEDALLED = 0.65  # the share of the transcribed ones


class Passage(NamedTuple):
    played: Interpretation
    played_strokes: NoteTable
    notes: NoteTable  # as they are heard
    strokes: NoteTable
    is_a_band: bool

    @property
    def is_empty(self) -> bool:
        return not len(self.notes) + len(self.strokes) or len(self.played.beats) < 3


def passages_from(sources: Sequence[Path], seconds: float, band_seconds: float) -> Callable[[Generator], Passage]:
    """Each source is drawn from equally often. One that has `songs` and `grooves` within it stands for a band."""

    @cache
    def player(source: Path) -> Callable[[Generator], Passage]:
        if (source / "grooves").is_dir():
            songs, grooves = SongBook([source / "songs"]), Grooves([source / "grooves"])
            return lambda rng: _heard(rng, *play_band(rng, songs, grooves, band_seconds), is_a_band=True)
        play = pianist_of(source)
        return lambda rng: _heard(rng, play(rng, seconds), note_table([]), is_a_band=False)

    players = list(map(player, sources))
    return lambda rng: pick(rng, *players)(rng)


def bar_targets(beats: Array) -> Array:
    """Give some of a passage's beats a row for each of the PLACES in a bar, then for simple and for compound time."""
    places = [(beats["bar"] == length) & (beats["place"] == place) for length, place in PLACES]
    return np.array([*places, ~beats["is_compound"], beats["is_compound"]])


def _heard(rng: Generator, played: Interpretation, strokes: NoteTable, is_a_band: bool) -> Passage:
    if rng.random() >= _TRANSCRIBED[is_a_band] or not len(played.notes):
        return Passage(played, strokes, played.notes, strokes, is_a_band)
    notes = under_pedal(rng, played) if rng.random() < _PEDALLED else played.notes
    notes = with_mistakes(rng, notes, rng.uniform(0, _SEVEREST[is_a_band]))
    notes = as_a_band_is_heard(rng, notes) if is_a_band else notes
    return Passage(played, strokes, notes, with_wrong_strokes(rng, strokes), is_a_band)
