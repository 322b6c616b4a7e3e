"""Marking mistakes on a score. Each is named in words, and its head has a shape of its own, so colour is not needed."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction

from amt_cli.music.mistakes import Mistake, mistakes_in
from amt_cli.music.note import Note
from amt_cli.music.part import Part
from amt_cli.music.piece import AnyPiece, Piece
from amt_cli.music.signatures import Key
from amt_cli.music.signs import Direction
from amt_cli.notation.heads import head_of

_ACCIDENTALS = {-2: "♭♭", -1: "♭", 0: "", 1: "♯", 2: "♯♯"}
_MOST_NAMES = 3  # of the notes that are missed at one place


def with_mistakes_marked(piece: AnyPiece, mistakes: Sequence[tuple[Mistake, int]]) -> AnyPiece:
    """Mark a notated piece. A mistake's notes have the ids of those that they stand at.

    Each comes with the time through its bar on which it was made, or with 0 if that was played once.
    """

    def marked(part: Part) -> Part:
        own = [(mistake, turn) for mistake, turn in mistakes if mistake.note.id in part.by_id]
        missed = {mistake.note.id for mistake, _ in own if mistake.missed}
        wrong = {mistake.note.id for mistake, _ in own if mistake.kind == "wrong"}
        notes = (_marked(note, note.id in wrong) if note.id in missed else note for note in part.notes)
        return replace(part.with_notes(notes), directions=[*part.directions, *_labels(own, part, piece)])

    return piece.with_all_parts(map(marked, piece.all_parts))


def with_its_own_mistakes(piece: AnyPiece) -> AnyPiece:
    """Mark a notated piece by the status of its notes."""
    notes = (note for part in piece.all_parts for note in part.notes)
    return with_mistakes_marked(piece, [(mistake, 0) for mistake in mistakes_in(notes)])


def with_bars_unplayed(piece: AnyPiece, ranges: Sequence[range], part_name: str) -> AnyPiece:
    """Say over a part where each run of bars begins that was not played."""
    names = [(bars[0], piece.ruler.bar(bars[-1]).name if len(bars) > 1 else "") for bars in ranges]
    words = [
        Direction(first, Fraction(0), "words", f"not played{f', to bar {last}' if last else ''}", 0, "above", "bold")
        for first, last in names
    ]
    return piece.with_all_parts(
        replace(part, directions=[*part.directions, *words]) if part.name == part_name else part
        for part in piece.all_parts
    )


def _marked(note: Note, is_wrong: bool) -> Note:
    marks = (*(mark for mark in note.marks if not mark.startswith("head:")), "head:x") if is_wrong else note.marks
    return note.having(status="missed", marks=marks)


def _labels(mistakes: Sequence[tuple[Mistake, int]], part: Part, piece: Piece) -> Iterator[Direction]:
    """Yield the words for each place on each staff. Those that hold for several turns stand once."""
    together = defaultdict(list)
    for mistake, turn in mistakes:
        note = part.by_id[mistake.note.id or 0]
        together[note.bar or 0, note.place or Fraction(0), note.staff or 0, turn].append(mistake)
    turns_of = defaultdict(list)
    for (bar, place, staff, turn), here in together.items():
        turns_of[bar, place, staff, _words(here, part, piece.ruler.bar(bar).key)].append(turn)
    for (bar, place, staff, words), turns in turns_of.items():
        when = f" ({', '.join(_ordinal(turn) for turn in turns if turn)} time)" if any(turns) else ""
        yield Direction(bar, place, "mistake", words + when, staff, "below" if staff else "above")


def _words(mistakes: Sequence[Mistake], part: Part, key: Key) -> str:
    def name(note: Note, with_octave: bool) -> str:
        spelling = part.by_id[note.id or 0].spelling if note.status == "missed" else key.spelling_of(note.pitch)
        head = head_of(note.having(spelling=spelling), key, part.instrument.transposition)
        return f"{head.letter}{_ACCIDENTALS[head.alteration]}{head.octave if with_octave else ''}"

    words = []
    for missed, extra in mistakes:
        if missed and extra:
            is_far = abs(extra.pitch - missed.pitch) > 6
            words.append(f"{name(extra, is_far)} for {name(missed, is_far)}")
    if lacking := list(dict.fromkeys(name(missed, False) for missed, extra in mistakes if missed and not extra)):
        words.append(f"no {' '.join(lacking)}" if len(lacking) <= _MOST_NAMES else "missed")
    words += [f"+{name(extra, True)}" for missed, extra in mistakes if extra and not missed]
    return ", ".join(dict.fromkeys(words))


def _ordinal(number: int) -> str:
    return f"{number}{'th' if number % 100 in (11, 12, 13) else {1: 'st', 2: 'nd', 3: 'rd'}.get(number % 10, 'th')}"
