"""A part's notes on stems, voice by voice, and the heads that print them."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from amt_cli.analysis.writing import occupancy
from amt_cli.analysis.writing.gestures import gestures_of
from amt_cli.music.note import Note
from amt_cli.music.part import Part
from amt_cli.music.signs import BETWEEN_HEADS, ORNAMENTS
from amt_cli.notation.heads import head_of, ornament_accidentals
from amt_cli.notation.lyrics import lyrics_by_head, with_lyric
from amt_cli.notation.percussion import DrumHeads
from amt_cli.notation.score import Bar, Entry, Head, SpanEnd
from amt_cli.notation.ticks import Ticks

_OF_ONE_HEAD = ("arpeggio", "arpeggio-down", "courtesy", "tie-start", "tie-stop", "slash", "fingering")
_LOOKS = ("small", "hidden", "cue", "played-cue", "head")  # these hold for every head of a tied note
_AT_THE_END = ("tie-start", "breath-mark", "caesura")


class Member(NamedTuple):
    """A note, or one of the tied heads that it states."""

    note: Note
    head: occupancy.Head
    start: int  # ticks


class Stem(NamedTuple):
    start: int  # ticks
    stop: int  # the same, for grace notes
    members: list[Member]


def stems_by_voice(notes: Sequence[Note], staves: int, ticks: Ticks) -> dict[tuple[int, int], list[Stem]]:
    """Return each voice's stems in order, by its staff and its number. Notes that clash in one go to another."""
    taken, stems = occupancy.Occupancy(), defaultdict(list)
    for note in (note for note in notes if note.has_a_head):
        first = ticks.start_of(note)
        for head in occupancy.heads_of(note):
            start, staff = first + ticks.of(head.after), min(head.home_staff, staves - 1)
            stop = start + ticks.of(head.length)
            voice = head.voice if note.grace else taken.take(staff, head.voice, (start, stop))
            turn = (note.bar or 0, note.grace) if note.grace else (0, 0)
            stems[staff, voice, start, stop, turn].append(Member(note, head, start))
    voices = defaultdict(list)
    for (staff, voice, start, stop, _), members in sorted(stems.items()):
        voices[staff, voice].append(Stem(start, stop, sorted(members, key=lambda member: member.note.pitch)))
    return voices


class Heads:
    """Gives a part's entries their heads, with all that belongs to those."""

    def __init__(self, part: Part, near: Part, ticks: Ticks, is_a_score: bool) -> None:
        """Only the notes that are `near` will be asked for."""
        self._part, self._is_a_score = part, is_a_score
        self._drums = DrumHeads([note.pitch for note in part.notes]) if part.instrument.is_drums else None
        gestures = gestures_of(near.notes) if part.strings else []
        self._gestures = {note.id: own for note, own in zip(near.notes, gestures, strict=False)}
        self._lyrics = lyrics_by_head(near.notes)
        self._span_ends: dict[int | None, list[tuple[int, SpanEnd]]] = defaultdict(list)
        for number, span in enumerate(part.spans):
            if span.kind in BETWEEN_HEADS and near.holds(span):
                for anchor, is_start in (span.stop, False), (span.start, True):
                    note = near.by_id[anchor.note]
                    tick = ticks.start_of(note) + max(min(ticks.of(anchor.after), ticks.of(note.length) - 1), 0)
                    self._span_ends[anchor.note].append((tick, SpanEnd(span.kind, number, is_start, span.side)))

    def fill(self, entry: Entry, stem: Stem, bar: Bar) -> None:
        """The entry prints all of a stem's time, or a share of it."""
        start = bar.start + entry.start
        is_first, is_last = start <= stem.start, start + entry.length >= stem.stop
        if self._drums and not is_first:  # a stroke has no length to tie, so a rest follows it
            return
        said: set[str] = set()
        for member in stem.members:
            head = self._head(member, bar, is_first, is_last)
            if not self._is_a_score:  # a chord's notes may all have a mark, which is printed once
                head.marks = tuple(mark for mark in head.marks if mark not in said)
                said.update(mark for mark in head.marks if mark.partition(":")[0] not in (*_OF_ONE_HEAD, *_LOOKS))
            ends = self._span_ends.get(member.note.id, ())
            head.spans = tuple(end for tick, end in ends if start <= tick < start + max(entry.length, 1))
            entry.heads.append(head)
            for lyric in self._lyrics.get((member.note.id, member.head.after), ()) if is_first and self._lyrics else ():
                entry.lyrics = with_lyric(entry.lyrics, lyric)
        entry.heads.sort(key=lambda head: (head.step, head.pitch))

    def _head(self, member: Member, bar: Bar, is_first: bool, is_last: bool) -> Head:
        note, key, shift = member.note, bar.written.key, self._part.instrument.transposition
        head = self._drums.of(note) if self._drums else head_of(note, key, shift)
        head.staff = min(member.head.staff, self._part.staves - 1)
        head.is_missed = note.status == "missed"
        head.fret = note.fret if self._part.strings else None
        if head.fret and head.fret.fret:
            head.gestures = self._gestures.get(note.id, ())
        if not self._drums:
            head.tied_from = not is_first or member.head.after > 0
            head.tied_on = not is_last or (bool(note.ties) and member.head.after < note.ties[-1].after)
        if marks := member.head.marks:
            head.marks = tuple(mark for mark in marks if _is_shown(mark, note, is_first, is_last))
            head.shape = next((mark[5:] for mark in marks if mark.startswith("head:")), head.shape)
            if ORNAMENTS.keys() & head.marks:
                head.ornament_accidentals = tuple(ornament_accidentals(note, key, shift, self._is_a_score))
        return head


def _is_shown(mark: str, note: Note, is_first: bool, is_last: bool) -> bool:
    """Whether a mark stands on this one of the heads into which the engraving has divided a note."""
    if mark == "staccato" and "marks" not in note.stated:
        return is_first and is_last
    return mark.partition(":")[0] in _LOOKS or (is_last if mark in _AT_THE_END else is_first)


def pitches_on(staff: int, entries: Sequence[Entry]) -> list[int]:
    return [head.pitch for entry in entries for head in entry.heads if head.staff == staff]
