"""Real performances with their beats, which come from aligning each with its score. So they are model-labelled."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from amt_cli.analysis.alignment.aligning import Passage, find_course
from amt_cli.analysis.writing.notating import notated
from amt_cli.formats.midi.reader import pitched_channels, read_midi
from amt_cli.hearing.take import Take
from amt_cli.music.grid import Grid, along
from amt_cli.music.instruments import find_instrument
from amt_cli.music.note import Note
from amt_cli.music.part import Part
from amt_cli.music.performance import Performance
from amt_cli.music.piece import Piece
from amt_cli.music.signatures import COMMON_TIME, Key
from amt_cli.music.table import note_table
from amt_cli.runtime.files.folders import files
from amt_cli.training.scores.metrical import Interpretation, MetricalScore, read_metrical_score

TAKE = ".take.mid"  # how a performance's name ends. Its score has the same name with a suffix of its own
_PERIOD, _GRACE = 0.6, 1 / 12  # s of a beat, and beats of a grace note, in the score that is followed
_FEWEST_BEATS = 16  # of a passage


def read_performances(folder: Path) -> list[Interpretation]:
    """Return each passage that was played without a jump. A note that is not in the score has no place."""
    scores = {
        path.stem: score
        for path in files(folder)
        if not path.name.endswith(TAKE) and (score := read_metrical_score(path))
    }
    return [*_passages(folder / f"{name}{TAKE}", score) for name, score in scores.items()]


def _passages(path: Path, score: MetricalScore) -> Iterator[Interpretation]:
    keys = sorted(key for part in pitched_channels(read_midi(path)) for key in part.keys)
    for passage in find_course(Take(keys, keys[-1].offset), _as_a_piece(score)).passages:
        if played := _interpretation(passage, score):
            yield played


def _as_a_piece(score: MetricalScore) -> Piece:
    """Each note's id is its row, from 1."""
    starts = 1 + score.notes["onset"] - _GRACE * score.notes["grace"]
    ends = np.maximum(1 + score.notes["offset"], starts + _GRACE)
    rows = zip((_PERIOD * starts).tolist(), (_PERIOD * ends).tolist(), score.notes["pitch"].tolist(), strict=True)
    notes = sorted(Note(max(start, 0), end, pitch, id=row) for row, (start, end, pitch) in enumerate(rows, 1))
    bars = (1 + np.flatnonzero(score.beats["place"] == 0)).tolist()
    grid = Grid(_PERIOD * np.arange(len(score.beats) + 1), bars, COMMON_TIME, Key(0), is_exact=True)
    return notated(Piece(all_parts=[Part("piano", find_instrument("piano"), Performance(notes))], grid=grid))


def _interpretation(passage: Passage, score: MetricalScore) -> Interpretation | None:
    heard = sorted(note for note in passage.notes if note.status != "missed")
    notes = score.notes[[(note.id or 1) - 1 for note in heard]]
    places = np.where([note.status == "played" for note in heard], notes["onset"], np.nan)
    values = notes["offset"] - notes["onset"]
    notes[list(Note._fields)] = note_table(heard)

    is_on_time = np.isfinite(places) & (notes["grace"] == 0)
    known, chord_of = np.unique(places[is_on_time].round(3), return_inverse=True)
    if len(known) < 2 or known[-1] - known[0] < _FEWEST_BEATS:
        return None
    times = np.bincount(chord_of, notes["onset"][is_on_time]) / np.bincount(chord_of)
    numbers = np.arange(int(known[0]), min(int(known[-1]) + 2, len(score.beats)))
    beat_times = along(numbers, known, np.maximum.accumulate(times) + 1e-6 * np.arange(len(times)))
    return Interpretation(notes, beat_times, score.beats[numbers], places - numbers[0], values)
