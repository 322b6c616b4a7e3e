"""Marking mistakes on a score. Each is named in words, and its head has a shape of its own, so colour is not needed."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction

from amt_cli.music.chord_names import readable
from amt_cli.music.mistakes import Mistake, mistakes_in
from amt_cli.music.note import Note
from amt_cli.music.part import Part
from amt_cli.music.piece import AnyPiece, Piece
from amt_cli.music.signatures import Key, fifths_of, spelt
from amt_cli.music.signs import Direction
from amt_cli.notation.heads import head_of

_ACCIDENTALS = {-2: "♭♭", -1: "♭", 0: "", 1: "♯", 2: "♯♯"}
_A_FOURTH = 5  # semitones, beyond which a wrong note is named with its octave
_FINDINGS = ("mistake", "headline")  # the kinds of direction that marking adds
_MOST_NAMES = 3  # of one kind at one place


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
    """Mark a notated piece by the status of its notes, if they have one and it is not marked yet."""
    is_marked = any(direction.kind in _FINDINGS for part in piece.all_parts for direction in part.directions)
    if is_marked or not any(part.is_aligned for part in piece.all_parts):
        return piece
    notes = (note for part in piece.all_parts for note in part.notes)
    return with_mistakes_marked(piece, [(mistake, 0) for mistake in mistakes_in(notes)])


def with_findings(piece: AnyPiece, headlines: Sequence[str], unplayed: Sequence[range], part_name: str) -> AnyPiece:
    """Head the page with some lines, and say over a part where each run of bars begins that was not played."""
    words = [
        (bars[0], "not played" + f", to bar {piece.ruler.bar(bars[-1]).name}" * (len(bars) > 1)) for bars in unplayed
    ]
    directions = [Direction(bar, Fraction(0), "mistake", text, 0, "above") for bar, text in words]
    directions += [Direction(piece.bars[0].number, Fraction(0), "headline", line) for line in headlines]
    return piece.with_all_parts(
        replace(part, directions=[*part.directions, *directions]) if part.name == part_name else part
        for part in piece.all_parts
    )


def without_marks_of_mistakes(part: Part) -> Part:
    """Make a plain score of a part that has been aligned, or of its marked page."""

    def unmarked(note: Note) -> Note:
        marks = tuple(mark for mark in note.marks if not (mark == "head:x" and note.status == "missed"))
        return note.having(status=None, marks=marks)

    if part.is_aligned:
        part = part.with_notes(unmarked(note) for note in part.notes if note.status != "extra")
    return replace(part, directions=[each for each in part.directions if each.kind not in _FINDINGS])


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
    def name(note: Note, spelling: str | None, with_octave: bool) -> str:
        head = head_of(note.having(spelling=spelling), key, part.instrument.transposition)
        return f"{head.letter}{_ACCIDENTALS[head.alteration]}{head.octave if with_octave else ''}"

    wrong, lacking, added = [], [], []
    for missed, extra in mistakes:
        spelling = missed and part.by_id[missed.id or 0].spelling
        if missed and extra:
            step = extra.pitch - missed.pitch
            struck = _spelling_beside(spelling, step) or key.spelling_of(extra.pitch)
            wrong.append(
                f"{name(extra, struck, abs(step) > _A_FOURTH)} for {name(missed, spelling, abs(step) > _A_FOURTH)}"
            )
        elif missed:
            lacking.append(name(missed, spelling, False))
        elif extra:
            added.append(name(extra, key.spelling_of(extra.pitch), True))
    wrong, lacking, added = (list(dict.fromkeys(names)) for names in (wrong, lacking, added))
    words = wrong if len(wrong) < _MOST_NAMES else [f"{len(wrong)} wrong"]
    if lacking:
        words.append(f"no {' '.join(lacking)}" if len(lacking) <= _MOST_NAMES else f"{len(lacking)} missed")
    if added:
        words.append(f"+{' +'.join(added)}" if len(added) <= _MOST_NAMES else f"{len(added)} extra")
    return ", ".join(words)


def _spelling_beside(spelling: str | None, semitones: int) -> str | None:
    """Spell a key that is a tone or an octave from a written one. Return None if the key signature must say."""
    if not spelling or abs(semitones) not in (2, 12):
        return None
    place = fifths_of(spelling) + (0 if semitones % 12 == 0 else semitones)
    return spelt(place) if readable(place) == place else None


def _ordinal(number: int) -> str:
    return f"{number}{'th' if number % 100 in (11, 12, 13) else {1: 'st', 2: 'nd', 3: 'rd'}.get(number % 10, 'th')}"
