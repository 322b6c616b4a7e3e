"""What became of the score's notes. One that is expected needs less evidence than usual."""

from collections.abc import Iterator, Sequence

import numpy as np

from amt_cli.analysis.alignment.paired import SHORTEST, Paired, ornaments_near
from amt_cli.music.mistakes import are_one_slip
from amt_cli.music.note import DECIMALS, Note
from amt_cli.music.table import note_table
from amt_cli.runtime.arrays import Array

_FAINT = 0.1  # the confidence of a note that was heard only because it was expected
_TOGETHER, _MOST_DRAWN = 0.03, 0.02  # s; an onset further than the first from its chord's is moved by up to the second
# An unheard note counts as played if its trace is above this. That is lowered where the playing is soft, for each step
# of velocity, and by the log of the seconds since its key was struck, up to one.
_TRACE, _FOR_SOFTNESS = -6.5, 0.4
# Softness counts in full only in a take that is hard to hear: where this share of the notes left just a plain trace.
_HARD_TO_HEAR, _PLAIN_TRACE = 0.01, -6.0
_AROUND, _A_GAP = 8, 0.4  # notes either side, and the share of them unheard at which it is lowered no more
_A_MORDENT = 3  # notes


def written_notes(passage: Paired, extra: Sequence[Note]) -> Iterator[Note | None]:
    """Yield a played or missed note for each row, or None for one that need not be played and was not."""
    wrong_keys, in_trills, hidden = note_table(extra), _rows_of_trills(passage), _hidden_rows(passage)
    ids, numbers = passage.written["id"].tolist(), passage.heard["number"].tolist()
    pitches = (passage.written["pitch"] + passage.transposition).tolist()
    for row, (onset, pitch) in enumerate(zip(_likeliest_onsets(passage).tolist(), pitches, strict=True)):
        if passage.is_sure[row]:
            yield _as_heard(passage.take.notes[numbers[row]], onset, pitch, ids[row])
        elif passage.written["is_optional"][row] or not 0 <= pitch <= 127:
            yield None
        else:
            is_wrong = are_one_slip(wrong_keys["onset"] - onset, wrong_keys["pitch"] - pitch).any()
            note = _unheard(passage, row, onset, pitch, row in hidden and not is_wrong)
            yield None if note.status == "missed" and row in in_trills else note


def _as_heard(heard: Note, onset: float, pitch: int, note_id: int) -> Note:
    if onset != heard.onset:
        heard = heard.moved(onset, max(heard.offset, onset + SHORTEST))
    bend = heard.bend if heard.bend is None else heard.bend + np.array([0, 100 * (heard.pitch - pitch)])
    return heard.having(id=note_id, status="played", pitch=pitch, bend=bend)


def _unheard(passage: Paired, row: int, onset: float, pitch: int, is_hidden: bool) -> Note:
    """Make a note that the transcription lacks."""
    is_faint, note_id = passage.is_paired[row], int(passage.written["id"][row])
    velocity = passage.heard["velocity"][row] if is_faint else passage.take.velocity_near(pitch, onset)
    offset = round(max(min(float(passage.ends[row]), passage.take.duration), onset + SHORTEST), DECIMALS)
    sound = onset, offset, pitch, max(round(velocity), 1)
    if is_faint or is_hidden:
        return Note(*sound, id=note_id, status="played", confidence=_FAINT if is_faint else 0.0)
    return Note(*sound, id=note_id, status="missed")


def _hidden_rows(passage: Paired) -> set[int]:
    """Find the notes that were not heard, but have left as much of a trace as one can expect of them."""
    take, times, pitches = passage.take, passage.times, passage.written["pitch"] + passage.transposition
    traces = {row: take.trace(pitches[row], times[row]) for row in np.flatnonzero(passage.is_lacking).tolist()}
    if not (traces and take.salience):
        return set()
    least = max(_TRACE, take.trace_of_nothing)
    barely_heard = np.sum(passage.is_paired & ~passage.is_sure) + sum(trace > _PLAIN_TRACE for trace in traces.values())
    for_softness = _FOR_SOFTNESS * min((barely_heard + 1) / (_HARD_TO_HEAR * len(times) + 1), 1)

    def allowance(row: int) -> float:
        if passage.is_lacking[max(row - _AROUND, 0) : row + _AROUND + 1].mean() > _A_GAP:
            return 0
        last_struck = times[:row][pitches[:row] == pitches[row]].max(initial=-np.inf)
        softer = max(take.usual_velocity - take.velocity_near(pitches[row], times[row]), 0)
        return float(for_softness * softer - np.log(np.clip(times[row] - last_struck, SHORTEST, 1)))

    return {row for row, trace in traces.items() if trace > least - allowance(row)}


def _likeliest_onsets(passage: Paired) -> Array:
    """An onset that is heard far from the rest of its chord is, on average, not quite so far."""
    written, times = passage.written, passage.times
    if passage.take.salience:
        is_plain = ~written["is_rolled"] & (written["lead"] == 0) & (written["reach"] < 0)
        chords, counted = written["chord"], is_plain & passage.is_sure
        fellows = np.bincount(chords, counted)[chords] - counted
        sums = np.bincount(chords, counted * times)[chords] - counted * times
        strays = np.where(is_plain & passage.is_paired & (fellows > 0), times - sums / fellows.clip(1), 0)
        times = times - np.clip((strays - strays.clip(-_TOGETHER, _TOGETHER)) / 2, -_MOST_DRAWN, _MOST_DRAWN)
    return times.clip(0).round(DECIMALS)


def _rows_of_trills(passage: Paired) -> set[int]:
    """Find the trills that a score has written out, as MIDI must. A player may give them fewer notes."""
    rows = np.argsort(passage.times, kind="stable")
    due = np.c_[passage.times, passage.ends, passage.written["pitch"]][rows].tolist()
    runs = ornaments_near(due, np.sort(passage.times[passage.is_lacking]))
    return {int(rows[each]) for run in runs if len(run) > _A_MORDENT for each in run}
