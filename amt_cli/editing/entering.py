"""New notes that a user writes at a place in the score, or copies there. They sound where they are written."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import count
from typing import NamedTuple

from amt_cli.analysis.writing.barring import with_bars_up_to
from amt_cli.analysis.writing.occupancy import line_of
from amt_cli.analysis.writing.tablature import with_frets
from amt_cli.editing.following import followed, settled
from amt_cli.editing.notes import part_of, renewed_since
from amt_cli.editing.selections import Selection
from amt_cli.editing.stating import GRACE_SECONDS, checked_form
from amt_cli.music.bars import Ruler
from amt_cli.music.note import DECIMALS, STATEABLE, Note, by_onset_and_pitch, checked
from amt_cli.music.part import Part
from amt_cli.music.piece import AnyPiece, Piece
from amt_cli.music.signatures import step_of
from amt_cli.music.signs import BETWEEN_HEADS, Span
from amt_cli.runtime.errors import SettingsError, as_a_setting

_USUAL_VELOCITY = 70


class Seat(NamedTuple):
    """Where something is written."""

    part: str
    start: Fraction  # quarter notes from the first bar line
    staff: int = 0
    voice: int = 1


class Gap(NamedTuple):
    """A stretch of a voice that is emptied first. Without a voice, it is of the whole staff."""

    part: str
    start: Fraction
    stop: Fraction
    staff: int
    voice: int | None

    def is_on(self, note: Note) -> bool:
        staff, voice = line_of(note)
        return staff == self.staff and self.voice in (None, voice)


def note_on(piece: Piece, seat: Seat, step: int) -> tuple[int, str]:
    """Return the pitch and the spelling that a head on a line or a space has, by the key and the bar's accidentals."""
    part, (bar, place) = part_of(piece, seat.part), piece.ruler.locate(seat.start)
    if part.instrument.is_drums:
        raise SettingsError("a drum's stroke is added in the piano roll")
    in_the_bar = (note for note in part.notes if note.bar == bar and (note.staff or 0) == seat.staff)
    earlier = [(note.pitch, note.spelling) for note in in_the_bar if note.spelling and (note.place or 0) < place]
    return next((each for each in reversed(earlier) if step_of(*each) == step), piece.ruler.bar(bar).key.note_on(step))


def with_note_at(
    piece: AnyPiece, seat: Seat, value: Fraction, pitch: int, spelling: str | None, replaces: bool
) -> AnyPiece:
    """Write a note. Unless it `replaces` what its voice has there, it joins the chord at its place, with that value."""
    part, ruler = part_of(piece, seat.part), piece.ruler
    there = [
        note
        for note in part.notes
        if note.is_main and (note.staff or 0) == seat.staff and ruler.start_of(note) == seat.start
    ]
    if there and not replaces:
        if any(note.pitch == pitch for note in there):
            raise SettingsError("that chord has this note already")
        fellow = min(there, key=lambda note: (note.voice != seat.voice, abs(note.pitch - pitch)))
        seat, value = seat._replace(voice=fellow.voice or 1), fellow.length
    time = _seconds(ruler, seat.start)
    before = [note for note in part.notes if note.onset <= time + GRACE_SECONDS]
    velocity = before[-1].velocity if before else _USUAL_VELOCITY
    new = Note(0, 0, pitch, velocity, value=value, spelling=None if part.instrument.is_drums else spelling)
    return entered(piece, [(seat, new)], [gap_at(seat, value)] if replaces else [])


def with_rest_at(piece: AnyPiece, seat: Seat, value: Fraction) -> AnyPiece:
    return entered(piece, [], [gap_at(seat, value)])


def gap_at(seat: Seat, value: Fraction) -> Gap:
    return Gap(seat.part, seat.start, seat.start + value, seat.staff, seat.voice)


def pasted(piece: AnyPiece, source: Piece, chosen: Selection, seat: Seat) -> AnyPiece:
    """Write copies of some notes of any piece from a seat on, with their slurs, in the place of what is there.

    Notes of one part go to the seat's part; those of one staff to its staff, and those of one voice to its voice.
    """
    heads = [(name, note) for name, notes in chosen.items() for note in notes if note.has_a_head]
    if not heads:
        raise SettingsError("the notes of an ornament cannot be copied without their main note")
    starts = [source.ruler.start_of(note) for _, note in heads]
    lines = {(name, *line_of(note)) for name, note in heads}
    is_one_staff = len({line[:2] for line in lines}) == 1
    length = max(start + note.length for start, (_, note) in zip(starts, heads, strict=True)) - min(starts)

    new = []
    for start, (name, note) in zip(starts, heads, strict=True):
        part = part_of(piece, seat.part if len(chosen) == 1 else name)
        if part.instrument.is_drums != part_of(source, name).instrument.is_drums:
            raise SettingsError("notes cannot go between the drums and a pitched part")
        staff, voice = line_of(note)
        staff = min(seat.staff if is_one_staff else staff, part.staves - 1)
        new.append(
            (Seat(part.name, seat.start + start - min(starts), staff, seat.voice if len(lines) == 1 else voice), note)
        )
    voice_to_empty = seat.voice if len(lines) == 1 else None
    gaps = {Gap(own.part, seat.start, seat.start + length, own.staff, voice_to_empty) for own, _ in new}
    piece = piece.with_all_parts(_without_slurs_in(gaps, part, piece.ruler) for part in piece.all_parts)
    return entered(piece, new, gaps, [*part_of(source, name).spans for name in chosen])


def _without_slurs_in(gaps: Collection[Gap], part: Part, ruler: Ruler) -> Part:
    def is_within(span: Span, gap: Gap) -> bool:
        ends = (part.by_id.get(anchor.note) for anchor in (span.start, span.stop))
        return all(note and gap.is_on(note) and gap.start <= ruler.start_of(note) < gap.stop for note in ends)

    own = [gap for gap in gaps if gap.part == part.name]
    kept = [
        span for span in part.spans if span.kind not in BETWEEN_HEADS or not any(is_within(span, gap) for gap in own)
    ]
    return part if len(kept) == len(part.spans) else replace(part, spans=kept)


def entered(
    piece: AnyPiece, new: Sequence[tuple[Seat, Note]], gaps: Collection[Gap] = (), spans: Sequence[Span] = ()
) -> AnyPiece:
    """Empty some gaps, and write each new note at its seat. Any of the `spans` between those notes is copied too."""
    ends = [seat.start + (note.value or 0) for seat, note in new]
    piece = with_bars_up_to(piece, max(ends, default=0))
    ruler, ids = piece.ruler, count(1 + max(max(part.by_id, default=0) for part in piece.all_parts))
    names = {seat.part for seat, _ in new} | {gap.part for gap in gaps}
    with_both, without_the_old, originals = {}, {}, dict[int | None, Note]()
    for part in (part_of(piece, name) for name in sorted(names)):
        kept = list(_outside([gap for gap in gaps if gap.part == part.name], part.notes, ruler))
        gone = [part.by_id[number] for number in part.by_id.keys() - {note.id for note in kept}]
        own = [(seat, note) for seat, note in new if seat.part == part.name]
        copies = _with_words_of(gone, [_written(note, seat, part, ruler).having(id=next(ids)) for seat, note in own])
        gone = [note.having(syllables=()) for note in gone]
        by_original = {note.id: copy for (_, note), copy in zip(own, copies, strict=True)}
        part = replace(part, spans=[*part.spans, *_copied(spans, by_original)])
        part = part.with_notes(by_onset_and_pitch([*kept, *copies]))
        without_the_old[part.name] = with_frets(part) if part.strings else part
        with_both[part.name] = part.with_notes(by_onset_and_pitch([*part.notes, *gone]))
        originals |= {copy.id: note for (_, note), copy in zip(own, copies, strict=True)}
    both = piece.with_all_parts(with_both.get(part.name, part) for part in piece.all_parts)
    result = followed(both, [without_the_old.get(part.name, part) for part in both.all_parts])
    return _with_their_words(renewed_since(piece, settled(result, set(originals)), names), originals)


def _with_their_words(piece: AnyPiece, originals: Mapping[int | None, Note]) -> AnyPiece:
    """Give new notes, by their ids, the syllables that their originals left behind when they were cut."""
    loose = {id(timed.syllable) for timed in piece.spoken or ()}
    found = {
        note.id: syllables
        for part in (piece.all_parts if loose else ())
        for note in part.notes
        if note.id in originals and not note.syllables
        if (syllables := originals[note.id].syllables) and loose.issuperset(map(id, syllables))
    }
    if not found:
        return piece
    parts = (
        part.with_notes(note.having(syllables=found[note.id]) if note.id in found else note for note in part.notes)
        for part in piece.all_parts
    )
    sung = {id(syllable) for syllables in found.values() for syllable in syllables}
    spoken = tuple(timed for timed in piece.spoken or () if id(timed.syllable) not in sung)
    return replace(piece, all_parts=tuple(parts), spoken=spoken)


def _outside(gaps: Sequence[Gap], notes: Sequence[Note], ruler: Ruler) -> Iterator[Note]:
    """Yield the notes that begin in no gap. One that reaches into a gap ends before it."""
    gaps = sorted(gaps, key=lambda gap: gap.start)  # of several that overlap, the earliest decides
    for note in notes:
        start = ruler.start_of(note) if gaps and note.status != "extra" else None
        gap = next((gap for gap in gaps if start is not None and gap.is_on(note) and start < gap.stop), None)
        if gap is None or start is None or (start < gap.start and start + note.length <= gap.start):
            yield note
        elif start < gap.start:
            end = min(max(_seconds(ruler, gap.start), note.onset + GRACE_SECONDS), note.offset)
            yield note.moved(note.onset, end)._replace(value=gap.start - start, ties=(), pedalled=note.pedalled and 0.0)


def _written(note: Note, seat: Seat, part: Part, ruler: Ruler) -> Note:
    """Make a new note with the pitch, the value and the marks of another. It is struck with any chord at its place."""
    if seat.start < 0 or seat.staff >= part.staves:
        raise SettingsError(f"{part.name} has no such place")
    bar, place = ruler.locate(seat.start)
    together = (other.onset for other in part.notes if other.bar == bar and other.is_main and other.place == place)
    onset = min(together, default=_seconds(ruler, seat.start))
    offset = max(_seconds(ruler, seat.start + note.length), round(onset + GRACE_SECONDS, DECIMALS))
    if note.grace:
        onset, offset = round(max(onset - GRACE_SECONDS, 0), DECIMALS), max(onset, GRACE_SECONDS)
    form = {name: getattr(note, name) for name in ("value", "spelling", "grace", "marks", "auxiliaries")}
    form |= {"bar": bar, "place": place, "staff": seat.staff if part.staves > 1 else None, "voice": seat.voice}
    stated = frozenset(name for name in STATEABLE if form[name] not in (None, ()))
    new = checked(Note(onset, offset, note.pitch, note.velocity, **form, stated=stated))
    with as_a_setting():
        return checked_form(new, Note(*new), ruler).having(ties=tuple(tie.in_its_notes_voice for tie in note.ties))


def _seconds(ruler: Ruler, quarters: Fraction) -> float:
    return round(max(float(ruler.seconds(quarters)), 0), DECIMALS)


def _with_words_of(gone: Sequence[Note], new: Sequence[Note]) -> list[Note]:
    """Give a new note the syllables of the one whose place it takes."""
    words = {(note.bar, note.place): note.syllables for note in gone if note.syllables}
    return [note.having(syllables=words.pop((note.bar, note.place), ())) if note.is_main else note for note in new]


def _copied(spans: Sequence[Span], copies: Mapping[int | None, Note]) -> Iterator[Span]:
    for span in spans:
        if (first := copies.get(span.start.note)) and (last := copies.get(span.stop.note)):
            start, stop = span.start._replace(note=first.id or 0), span.stop._replace(note=last.id or 0)
            yield span._replace(start=start, stop=stop, staff=first.staff or 0, is_found=False)
