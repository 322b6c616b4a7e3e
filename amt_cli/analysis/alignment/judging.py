"""What became of each note in one passage. An expected note needs less evidence, and an unexpected one more."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from amt_cli.analysis.alignment.edges import Sections, reached
from amt_cli.analysis.alignment.expected import keys_of
from amt_cli.analysis.alignment.pairing import NONE, Timing, pair
from amt_cli.analysis.expression.ornaments import without_ornaments
from amt_cli.hearing.take import FAINT, Take
from amt_cli.music.mistakes import are_one_slip
from amt_cli.music.note import DECIMALS, Note
from amt_cli.music.table import NoteTable
from amt_cli.runtime.arrays import Array

_SHORTEST = 0.05  # s
_EARLY_ORNAMENT = 0.25  # s before its note is due
_NEAR_THE_PLAYING = 0.3  # s before a note, or after its end, beyond which a sound is no mistake
_FAINT = 0.1  # the confidence of a note that was heard only because it was expected
_IN_TUNE = 75  # cents
_TOGETHER, _MOST_DRAWN = 0.03, 0.02  # s; an onset further than the first from its chord's is moved by up to the second
_SURE_EXTRA = 0.7  # the confidence that an unexpected note needs, unless it stands for a missed one
# An unheard note counts as played if its trace is above this. That is lowered where the playing is soft, for each step
# of velocity, and by the log of the seconds since its key was struck, up to one.
_TRACE, _FOR_SOFTNESS = -6.5, 0.4
_AROUND, _A_GAP = 8, 0.4  # notes either side, and the share of them unheard at which it is lowered no more


class Stage(NamedTuple):
    """The part of a take that a passage may use."""

    take: Take
    heard: NoteTable  # the onsets in it, in the score's key
    start: float  # s
    stop: float
    transposition: int


class Verdict(NamedTuple):
    notes: list[Note]  # as played, each with its status and a score note's id: its own, or that which it goes with
    timing: Timing
    bars: range


def judge(written: NoteTable, stage: Stage, keys: Array, rows: Array, sections: Sections) -> Verdict:
    """Judge a passage's notes, given the follower's matches: their `keys`, and their `rows` of `stage.heard`."""
    first_match = dict(zip(keys[::-1].tolist(), rows[::-1].tolist(), strict=True))
    partners = np.array([first_match.get(key, NONE) for key in keys_of(written["chord"], written["pitch"]).tolist()])
    within = reached(written, stage.heard, partners, sections, np.array([stage.start, stage.stop]))
    written, partners = written[within], partners[within]

    is_distinct = np.diff(_identities(written), prepend=-1) != 0  # two voices or players may share a key
    distinct = written[is_distinct]
    partners, due, timing = pair(distinct, stage.heard, partners[is_distinct])
    partners = _Passage(distinct, partners, due, timing, stage).with_notes_between_keys()
    passage = _Passage(distinct, partners, due, timing, stage)
    others = list(passage.unexpected())
    found, sharing = list(passage.expected(others)), np.cumsum(is_distinct) - 1
    notes = [
        note if is_first else _as_a_double(note, row, timing)
        for row, shared, is_first in zip(written, sharing.tolist(), is_distinct.tolist(), strict=True)
        if (note := found[shared]) and (is_first or not row["is_optional"])
    ]
    return Verdict(notes + others, timing, range(written["bar"][0], written["bar"][-1] + 1))


def _identities(written: NoteTable) -> Array:
    return keys_of(written["chord"], written["pitch"]) * (written["lead"].max() + 1) + written["lead"]


def _as_played(heard: Note, onset: float, pitch: int, note_id: int) -> Note:
    if onset != heard.onset:
        heard = heard.moved(onset, max(heard.offset, onset + _SHORTEST))
    bend = heard.bend if heard.bend is None else heard.bend + np.array([0, 100 * (heard.pitch - pitch)])
    return heard.having(id=note_id, status="played", pitch=pitch, bend=bend)


def _as_a_double(note: Note, row: NoteTable, timing: Timing) -> Note:
    """Of the notes that share a key, the first is the longest. The others end where they are written to."""
    offset = min(max(round(float(timing(row["offset"])), DECIMALS), note.onset + _SHORTEST), note.offset)
    return note.moved(note.onset, offset).having(id=int(row["id"]))


class _Passage:
    def __init__(self, written: NoteTable, partners: Array, due: Array, timing: Timing, stage: Stage) -> None:
        self.written, self.partners, self.stage, self.take = written, partners, stage, stage.take
        self.is_paired = partners != NONE
        self.times = np.where(self.is_paired, stage.heard["onset"][partners], due)
        self.ends = np.maximum(timing(written["offset"]), self.times + _SHORTEST)
        self.is_sure = self.is_paired & (stage.heard["number"][partners] != FAINT)
        is_left = stage.heard["number"] != FAINT
        is_left[partners[self.is_paired]] = False
        self.left = stage.heard[is_left]

    def with_notes_between_keys(self) -> Array:
        """Return the partners, with those that a singer sang near enough, though they were heard as the next key."""
        partners, numbers = self.partners.copy(), self.stage.heard["number"]
        for row in np.flatnonzero(~self.is_sure).tolist():
            for _, pitch, _, _, number in self.left[self._slips(row)].tolist():
                bend, found = self.take.notes[number].bend, int(np.argmax(numbers == number))
                cents = np.median(bend[:, 1]) if bend is not None and len(bend) else 0
                if abs(100 * (pitch - self.written["pitch"][row]) + cents) < _IN_TUNE and found not in partners:
                    partners[row] = found
        return partners

    def _slips(self, row: int) -> Array:
        """Which of the notes that are left over may have been struck in place of a written one."""
        return are_one_slip(self.left["onset"] - self.times[row], self.left["pitch"] - self.written["pitch"][row])

    def unexpected(self) -> Iterator[Note]:
        """Yield the notes of ornaments, and the extra ones."""
        heard, unheard = self.take.notes, ~self.is_sure & ~self.written["is_optional"]
        decorated = self._decorated_rows()
        is_there = self.is_paired | ~self.written["is_optional"]
        for onset, pitch, _, _, number in self.left.tolist():
            note, waits, steps = heard[number], onset - self.times, pitch - self.written["pitch"]
            row = self._ornamented_row(waits, steps)
            if (row := decorated.get(number) if row is None else row) is not None:
                yield note.having(id=int(self.written["id"][row]), status="ornament")
                continue
            is_near = is_there & (waits > -_NEAR_THE_PLAYING) & (onset < self.ends + _NEAR_THE_PLAYING)
            is_a_slip = (unheard & ~self.is_paired & are_one_slip(waits, steps)).any()
            if is_near.any() and (is_a_slip or self.take.confidence(note) > _SURE_EXTRA):
                row = int(np.where(is_near, np.abs(waits) + 0.01 * np.abs(steps), np.inf).argmin())
                yield note.having(id=int(self.written["id"][row]), status="extra")

    def _ornamented_row(self, waits: Array, steps: Array) -> int | None:
        """Find the written ornament that a note may belong to. A tremolo's two chords share their time."""
        lengths = self.ends - self.times
        early, late = np.where(self.written["reach"] == 0, lengths, [[_EARLY_ORNAMENT], [_SHORTEST]])
        is_there = self.is_paired | ~self.written["is_optional"]
        rows = np.flatnonzero(
            is_there & (np.abs(steps) <= self.written["reach"]) & (waits > -early) & (waits < lengths + late)
        )
        return int(rows[np.abs(steps[rows]).argmin()]) if len(rows) else None

    def _decorated_rows(self) -> dict[int, int]:
        """Find the trills and mordents that a player has added to written notes: a row for each heard note in them."""
        rows = np.flatnonzero(self.is_sure)
        row_of = dict(zip(self.stage.heard["number"][self.partners[rows]].tolist(), rows.tolist(), strict=True))
        numbers = sorted([*row_of, *self.left["number"].tolist()])
        decorated = dict[int, int]()
        for run in _ornaments_near([self.take.notes[number] for number in numbers], self.left["onset"]):
            if mains := [row_of[numbers[each]] for each in run if numbers[each] in row_of]:
                decorated |= {numbers[each]: mains[0] for each in run}
        return decorated

    def expected(self, others: Sequence[Note]) -> Iterator[Note | None]:
        """Yield a note for each row, or None for one that need not be played and was not."""
        heard, notes = self.stage.heard[self.partners], self.take.notes
        extra = np.array([note[:3] for note in others if note.status == "extra"]).reshape(-1, 3)
        in_trills = self._rows_of_trills()
        pitches = self.written["pitch"] + self.stage.transposition
        columns = heard["number"], self.written["id"], pitches, self._likeliest_onsets().clip(0).round(DECIMALS)
        for row, (number, note_id, pitch, onset) in enumerate(zip(*map(np.ndarray.tolist, columns), strict=True)):
            if self.is_sure[row]:
                yield _as_played(notes[number], onset, pitch, note_id)
                continue
            is_wrong = not self.is_paired[row] and are_one_slip(extra[:, 0] - onset, extra[:, 2] - pitch).any()
            velocity = heard["velocity"][row] if self.is_paired[row] else self.take.velocity_near(pitch, onset)
            is_played = self.is_paired[row] or (not is_wrong and self._may_be_hidden(row, pitch, velocity))
            if self.written["is_optional"][row] or (row in in_trills and not is_played) or not 0 <= pitch <= 127:
                yield None
                continue
            offset = round(max(min(float(self.ends[row]), self.take.duration), onset + _SHORTEST), DECIMALS)
            note = Note(
                onset, offset, pitch, max(round(velocity), 1), id=note_id, status="played" if is_played else "missed"
            )
            yield note.having(confidence=_FAINT if self.is_paired[row] else 0.0) if is_played else note

    def _likeliest_onsets(self) -> Array:
        """An onset that is heard far from the rest of its chord is, on average, not quite so far."""
        if not self.take.salience:
            return self.times
        is_plain = ~self.written["is_rolled"] & (self.written["lead"] == 0) & (self.written["reach"] < 0)
        chords, counted = self.written["chord"], is_plain & self.is_sure
        fellows = np.bincount(chords, counted)[chords] - counted
        sums = np.bincount(chords, counted * self.times)[chords] - counted * self.times
        strays = np.where(is_plain & self.is_paired & (fellows > 0), self.times - sums / fellows.clip(1), 0)
        return self.times - np.clip((strays - strays.clip(-_TOGETHER, _TOGETHER)) / 2, -_MOST_DRAWN, _MOST_DRAWN)

    def _may_be_hidden(self, row: int, pitch: int, velocity: float) -> bool:
        """Whether a note that was not heard has left as much of a trace as one can expect of it."""
        time, least = self.times[row], _TRACE
        around = slice(max(row - _AROUND, 0), row + _AROUND + 1)
        if np.mean(~self.is_paired[around] & ~self.written["is_optional"][around]) < _A_GAP:
            earlier = self.times[:row][self.written["pitch"][:row] == self.written["pitch"][row]]
            least += _FOR_SOFTNESS * min(velocity - self.take.usual_velocity, 0)
            least += np.log(np.clip(time - earlier.max(initial=-np.inf), _SHORTEST, 1))
        return self.take.trace(pitch, time) > least

    def _rows_of_trills(self) -> set[int]:
        """Find the trills that a score has written out, as MIDI must. A player may give them fewer notes."""
        rows = np.argsort(self.times, kind="stable")
        due = np.c_[self.times, self.ends, self.written["pitch"]][rows].tolist()
        unheard = np.sort(self.times[~self.is_paired])
        return {int(rows[each]) for run in _ornaments_near(due, unheard) if len(run) > 3 for each in run}


def _ornaments_near(notes: Sequence[Sequence[float]], times: Array) -> Iterator[list[int]]:
    """Yield the trills and mordents among some notes, by their numbers. Only those near ascending times are sought."""
    onsets = np.array([note[0] for note in notes])
    near = np.flatnonzero(times.searchsorted(onsets - 1) < times.searchsorted(onsets + 1)).tolist()
    plain = without_ornaments([Note(notes[each][0], notes[each][1], int(notes[each][2])) for each in near])
    for main, ornament in plain.ornaments.items():
        if ornament.sign:
            yield [near[each] for each in sorted((main, *ornament.others))]
