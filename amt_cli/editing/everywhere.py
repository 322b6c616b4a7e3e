"""A correction, made again wherever its music returns. It is read from the piece before it and the piece after it."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from functools import cache

import numpy as np

from amt_cli.analysis.form.parallel_bars import ParallelBars
from amt_cli.analysis.writing.occupancy import line_of
from amt_cli.editing.entering import Seat, entered
from amt_cli.editing.labels import with_chord
from amt_cli.editing.notes import with_changed_parts
from amt_cli.editing.written import Form, with_forms
from amt_cli.music.chord_names import ChordSpan
from amt_cli.music.chord_spans import labels_at
from amt_cli.music.note import Note, by_onset_and_pitch
from amt_cli.music.part import Part
from amt_cli.music.piece import AnyPiece, Piece
from amt_cli.runtime.errors import SettingsError

Returns = Callable[[int], list[int]]  # from a bar's number to those of the bars with its music

_ASTRAY = Fraction(1, 2)  # quarter notes by which a note may stand elsewhere when it returns
_NEIGHBOURS = 2  # syllables on one side of another, which show it to be in the same line
_CARRIED = ("value", "spelling", "staff", "voice", "marks", "grace")
_EARLY = 0.05  # s by which a chord may come before its bar


def everywhere(before: Piece, after: AnyPiece) -> AnyPiece:
    """Return `after` with its changed words, notes and typed chords at each of their returns too."""
    if [bar[:4] for bar in before.bars] != [bar[:4] for bar in after.bars]:
        raise SettingsError("only a change of notes, words or chords can be made everywhere")
    returns = cache(ParallelBars(before).of)
    piece = after.with_all_parts(
        _with_words(old, new, returns) for old, new in zip(before.all_parts, after.all_parts, strict=True)
    )
    for old, new in zip(before.all_parts, after.all_parts, strict=True):
        piece = _with_notes(piece, old, new, returns) if old is not new else piece
    typed = (chord for chord in after.chords or () if chord.start in after.stated.chords)
    for chord in typed:
        if chord not in (before.chords or ()) or chord.start not in before.stated.chords:
            piece = _with_chord(piece, chord, returns)
    return piece


def bars_that_differ(old: Piece, new: Piece) -> list[str]:
    """Name the bars in which two states of a piece have other notes or chords."""
    before, after = ({note.id: note for part in side.all_parts for note in part.notes} for side in (old, new))
    numbers = {
        note.bar
        for ours, theirs in ((before, after), (after, before))
        for number, note in ours.items()
        if note is not theirs.get(number) and note != theirs.get(number)
    }
    starts = np.array([chord.start + _EARLY for side in (old, new) for chord in side.chords or ()])
    was, now = (labels_at(starts, side.chords or []) for side in (old, new))
    starts = starts[np.not_equal(was, now)]
    return [
        bar.name for bar in new.bars if bar.number in numbers or any(bar.start <= start < bar.end for start in starts)
    ]


def _heads_by_bar(part: Part) -> dict[int | None, list[Note]]:
    heads = defaultdict(list)
    for note in (note for note in part.notes if note.has_a_head):
        heads[note.bar].append(note)
    return heads


def _at_the_place_of(note: Note, others: Sequence[Note]) -> list[Note]:
    """Return those notes of another bar that stand about where a note does, from the nearest."""

    def distance(other: Note) -> Fraction:
        return abs((other.place or Fraction(0)) - (note.place or 0))

    return sorted((other for other in others if distance(other) <= _ASTRAY), key=distance)


def _counterpart(note: Note, others: Sequence[Note]) -> Note | None:
    return next((other for other in _at_the_place_of(note, others) if other.pitch == note.pitch), None)


def _with_notes(piece: AnyPiece, old: Part, new: Part, returns: Returns) -> AnyPiece:
    """Delete, change and add the counterparts of the notes in which a part differs from its old self."""
    part = next(part for part in piece.all_parts if part.name == new.name)
    heads, notes, forms = _heads_by_bar(part), dict(part.by_id), dict[int | None, Form]()
    for was in (note for note in old.notes if note.has_a_head and note is not new.by_id.get(note.id or 0)):
        now = new.by_id.get(was.id or 0)
        for other in filter(None, (_counterpart(was, heads[bar]) for bar in returns(was.bar or 0))):
            is_right_already = now and now.pitch != was.pitch and _counterpart(now, heads[other.bar])
            if not now or is_right_already:
                notes.pop(other.id or 0, None)
            else:
                notes[other.id or 0] = _as_played(other, was, now)
                forms[other.id] = _form(other, was, now)
    piece = with_changed_parts(piece, [part.with_notes(by_onset_and_pitch(notes.values()))])
    piece = with_forms(piece, {number: form for number, form in forms.items() if form and number in notes})

    added = [note for note in new.notes if note.id not in old.by_id and note.has_a_head]
    seats = [
        (Seat(part.name, piece.ruler.quarters(bar, note.place or Fraction(0)), *line_of(note)), note)
        for note in added
        for bar in returns(note.bar or 0)
        if not any(
            other.pitch == note.pitch and other.place == note.place and other.id in notes for other in heads[bar]
        )
    ]
    return entered(piece, seats) if seats else piece


def _as_played(other: Note, was: Note, now: Note) -> Note:
    """Give a counterpart the corrected pitch and velocity. It is no longer in doubt if the corrected note is not."""
    changes = {
        name: getattr(now, name)
        for name in ("pitch", "velocity", "confidence")
        if getattr(now, name) != getattr(was, name)
    }
    return other._replace(**changes, fret=None if "pitch" in changes else other.fret) if changes else other


def _form(other: Note, was: Note, now: Note) -> Form:
    form = {name: getattr(now, name) for name in _CARRIED if getattr(now, name) != getattr(was, name)}
    is_moved_in_its_bar = now.place != was.place and now.bar == was.bar
    return form | ({"bar": other.bar, "place": now.place} if is_moved_in_its_bar else {})


def _with_words(old: Part, new: Part, returns: Returns) -> Part:
    """Words differ from verse to verse, so a syllable is corrected only where it was the same as here."""
    changed = [was for was in old.notes if (now := new.by_id.get(was.id or 0)) and now.syllables != was.syllables]
    if not changed:
        return new
    sung, heads = [note for note in old.notes if note.syllables], _heads_by_bar(old)
    syllables = {}
    for was in changed:
        for bar in returns(was.bar or 0):
            alike = (other for other in _at_the_place_of(was, heads[bar]) if _text(other) == _text(was))
            if other := next((other for other in alike if other.id not in syllables), None):
                syllables[other.id] = new.by_id[was.id or 0].syllables
        syllables |= {other.id: new.by_id[was.id or 0].syllables for other in _in_the_same_line(was, sung)}
    syllables |= {was.id: new.by_id[was.id or 0].syllables for was in changed}
    return new.with_notes(
        note.having(syllables=syllables[note.id]) if note.id in syllables else note for note in new.notes
    )


def _in_the_same_line(note: Note, sung: Sequence[Note]) -> Iterator[Note]:
    """Yield the notes that have a note's syllable, after or before the same others."""
    texts = list(map(_text, sung))
    for own in (number for number, other in enumerate(sung) if other is note):
        for first in range(max(own - _NEIGHBOURS, 0), min(own, len(sung) - _NEIGHBOURS - 1) + 1):
            run = texts[first : first + _NEIGHBOURS + 1]
            starts = (start for start in range(len(sung)) if texts[start : start + len(run)] == run)
            yield from (sung[start + own - first] for start in starts)


def _text(note: Note) -> str:
    return re.sub(r"\W", "", "".join(syllable.text for syllable in note.syllables)).casefold()


def _with_chord(piece: AnyPiece, chord: ChordSpan, returns: Returns) -> AnyPiece:
    """Put a chord in each return of its first bar, for as long as the bars after that return with it."""
    ruler = piece.ruler
    under = [bar.number for bar in piece.bars if bar.start < chord.end - _EARLY and bar.end > chord.start + _EARLY]
    for first in returns(under[0]) if under else ():
        shift = first - under[0]
        last = next((bar - 1 for bar in under if bar + shift not in returns(bar)), under[-1]) + shift
        quarters = float(ruler.quarters(first, Fraction(0)) - ruler.quarters(under[0], Fraction(0)))
        start, end = ruler.seconds(ruler.quarters_at(chord[:2]) + quarters).clip(0, ruler.bar(last).end).tolist()
        if first not in under:
            piece = with_chord(piece, start, chord.label, end)
    return piece
