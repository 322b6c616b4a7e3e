"""Changing chosen notes' written rhythm, as in a score editor. A chord changes as one. What was played stays."""

from collections.abc import Callable, Iterable, Iterator
from fractions import Fraction
from itertools import groupby, pairwise

from amt_cli.analysis.writing.barring import with_bars_up_to
from amt_cli.analysis.writing.occupancy import line_of
from amt_cli.editing import selections
from amt_cli.editing.entering import Seat, entered, gap_at
from amt_cli.editing.following import settled
from amt_cli.editing.notes import part_of
from amt_cli.editing.selections import Selection, notes_in, selection_of
from amt_cli.editing.stating import MOST_VOICES
from amt_cli.editing.written import Form, with_forms
from amt_cli.music.bars import Ruler
from amt_cli.music.note import Note, Tie
from amt_cli.music.piece import AnyPiece, Piece
from amt_cli.runtime.errors import SettingsError

_DOT = Fraction(3, 2)
_PLAIN = [Fraction(2) ** power for power in range(-4, 4)]  # quarter notes, from a 64th note to a breve
_USUAL = sorted([*_PLAIN, *(_DOT * value for value in _PLAIN[2:-1])])
_GRACE_VALUE, _AFTER_A_GRACE = Fraction(1, 2), Fraction(1, 4)  # of a grace note, and of one that is so no longer


def with_values(piece: AnyPiece, chosen: Selection, value_for: Callable[[Fraction], Fraction]) -> AnyPiece:
    """Give each chosen chord the value that a function gives for its old one."""
    notes = notes_in(_whole_chords(piece, chosen))
    return with_forms(piece, {note.id: {"value": value_for(note.value or Fraction(1))} for note in notes})


def with_dots(piece: AnyPiece, chosen: Selection) -> AnyPiece:
    """Add a dot or take it away. A dot takes its time from the next chord of its voice, if that has more."""
    ruler, forms = piece.ruler, dict[int | None, Form]()
    for name, notes in _whole_chords(piece, chosen).items():
        forms |= {note.id: {"value": dotted(note.value or Fraction(1))} for note in notes}
        dots = {
            (line_of(note), ruler.start_of(note) + note.length): dotted(note.length) - note.length for note in notes
        }
        for other in (note for note in part_of(piece, name).notes if note.is_main and note.id not in forms):
            start = ruler.start_of(other)
            if 0 < (dot := dots.get((line_of(other), start), 0)) < other.length and start + dot < ruler.lines[-1]:
                forms[other.id] = {**_at(ruler, start + dot), "value": other.length - dot}
    return with_forms(piece, forms)


def longer(value: Fraction) -> Fraction:
    """Return the next value that one head can have. A tuplet's note doubles.

    >>> [str(change(Fraction(value))) for value in ("1", "1/3") for change in (shorter, longer)]
    ['3/4', '3/2', '1/6', '2/3']
    """
    return 2 * value if _is_of_a_tuplet(value) else next((each for each in _USUAL if each > value), value + 4)


def shorter(value: Fraction) -> Fraction:
    return value / 2 if _is_of_a_tuplet(value) else max((each for each in _USUAL if each < value), default=value)


def dotted(value: Fraction) -> Fraction:
    """Add a dot, or take it away."""
    return value / _DOT if value.numerator % 3 == 0 else value * _DOT


def _is_of_a_tuplet(value: Fraction) -> bool:
    return value.denominator.bit_count() > 1


def nudged(piece: AnyPiece, chosen: Selection, quarters: Fraction) -> AnyPiece:
    """Write the notes so much later, or earlier."""
    notes = notes_in(chosen)
    starts = [piece.ruler.start_of(note) + quarters for note in notes]
    if min(starts) < 0:
        raise SettingsError("a note cannot be written before the first bar")
    piece = with_bars_up_to(piece, max(starts) + _PLAIN[0])
    return with_forms(piece, {note.id: _at(piece.ruler, start) for note, start in zip(notes, starts, strict=True)})


def evened(piece: AnyPiece, chosen: Selection, as_triplets: bool = False) -> AnyPiece:
    """Share out equally the time that the chosen chords of each staff take. Three in a beat become a triplet.

    If they must be written `as_triplets`, they may take less time, and a lone chord becomes the first of three.
    """
    ruler, forms = piece.ruler, dict[int | None, Form]()
    for notes in _by_staff(_whole_chords(piece, chosen)):
        starts = sorted({ruler.start_of(note) for note in notes})
        end = max(ruler.start_of(note) + note.length for note in notes if ruler.start_of(note) == starts[-1])
        value = (end - starts[0]) / len(starts)
        if as_triplets:
            longest = value if len(starts) > 1 else value / 3
            value = max((each / _DOT for each in _PLAIN if each / _DOT <= longest), default=longest)
        for note in notes if len(starts) > 1 or as_triplets else ():
            start = starts[0] + value * starts.index(ruler.start_of(note))
            forms[note.id] = {**_at(ruler, start), "value": value, "voice": min(each.voice or 1 for each in notes)}
    if not forms:
        raise SettingsError("choose two or more notes that follow one another to make them even")
    even = with_forms(piece, forms)
    if _rhythm_of(even, forms) == _rhythm_of(piece, forms):
        raise SettingsError(f"these notes are {'a triplet' if as_triplets else 'even'} already")
    return even


def _rhythm_of(piece: Piece, ids: Iterable[int | None]) -> list[object]:
    return [(note.bar, note.place, note.value, note.voice) for note in notes_in(selection_of(piece, filter(None, ids)))]


def in_one_voice(piece: AnyPiece, chosen: Selection) -> AnyPiece:
    """Write the chosen notes of each staff as one line, in which each chord lasts until the next."""
    ruler, forms = piece.ruler, dict[int | None, Form]()
    for notes in _by_staff(chosen):
        starts = sorted({ruler.start_of(note) for note in notes})
        end = max(ruler.start_of(note) + note.length for note in notes)
        values = {start: stop - start for start, stop in pairwise([*starts, end])}
        voice = min(note.voice or 1 for note in notes)
        forms |= {note.id: {"value": values[ruler.start_of(note)], "voice": voice} for note in notes}
    return with_forms(piece, forms)


def _by_staff(chosen: Selection) -> Iterator[list[Note]]:
    for notes in chosen.values():
        main = sorted((note for note in notes if note.is_main), key=lambda note: line_of(note)[0])
        yield from (list(on_a_staff) for _, on_a_staff in groupby(main, key=lambda note: line_of(note)[0]))


def tied_or_untied(piece: AnyPiece, chosen: Selection) -> AnyPiece:
    """Tie the chosen notes of one pitch. A lone note is untied if it has a tie, and else tied to its next."""
    notes = [note for note in notes_in(chosen) if note.is_main]
    if len({note.pitch for note in notes}) < len(notes):
        return selections.joined(piece, chosen, keeps_heads=True)
    if tied := [note for note in notes if _first_tie(note, piece.ruler)]:
        return _untied(piece, tied)
    following = [other for name, own in chosen.items() for note in own if (other := _next_alike(piece, name, note))]
    if not following:
        raise SettingsError("a tie needs a note of the same pitch that follows within a bar")
    return selections.joined(piece, selection_of(piece, [*notes, *following]), keeps_heads=True)


def tied_on(piece: AnyPiece, chosen: Selection, value: Fraction) -> AnyPiece:
    """Tie a further head of some value to each chosen chord, in the place of what its voice has there."""
    ruler, chords = piece.ruler, _whole_chords(piece, chosen)
    ends = {
        note.id: Seat(name, ruler.start_of(note) + note.length, *line_of(note))
        for name, notes in chords.items()
        for note in notes
        if note.is_main
    }
    piece = with_bars_up_to(piece, max((seat.start for seat in ends.values()), default=0) + value)
    piece, forms = entered(piece, [], {gap_at(seat, value) for seat in ends.values()}), dict[int | None, Form]()
    for note in (note for note in notes_in(chords) if note.id in ends):
        if note.id in part_of(piece, (seat := ends[note.id]).part).by_id:
            seconds = max(float(ruler.seconds(seat.start + value)) - note.offset, 0)
            piece = selections.lengthened(piece, selection_of(piece, [note.id or 0]), seconds)
            forms[note.id] = {"value": note.length + value, "voice": note.voice, "ties": (*note.ties, Tie(note.length))}
    return with_forms(piece, forms)


def _first_tie(note: Note, ruler: Ruler) -> Fraction | None:
    """Return the quarter notes from a note's place to its second head, if it has one."""
    assert note.bar is not None and note.place is not None
    left_in_bar = ruler.bar(note.bar).length - note.place
    if note.ties or note.length > left_in_bar:
        return note.ties[0].after if note.ties else left_in_bar
    is_one_head = note.length.numerator in (1, 2, 3, 4, 6, 7, 8) or _is_of_a_tuplet(note.length)
    return None if is_one_head else shorter(note.length)


def _untied(piece: AnyPiece, notes: list[Note]) -> AnyPiece:
    for note in notes:
        cut = piece.ruler.start_of(note) + (_first_tie(note, piece.ruler) or 0)
        piece = selections.split(piece, selection_of(piece, [note]), float(piece.ruler.seconds(cut)), cut)
    return piece


def _next_alike(piece: Piece, part: str, note: Note) -> Note | None:
    assert note.bar is not None
    ruler = piece.ruler
    start, latest = ruler.start_of(note), ruler.start_of(note) + note.length + ruler.bar(note.bar).length
    alike = (other for other in part_of(piece, part).notes if other.pitch == note.pitch and other.is_main)
    following = [other for other in alike if start < ruler.start_of(other) < latest]
    return min(following, key=lambda other: other.staff != note.staff, default=None)


def graced_or_not(piece: AnyPiece, chosen: Selection) -> AnyPiece:
    """Make grace notes of the chosen ones, before the note that follows. If all are, give them time of their own."""
    ruler, forms = piece.ruler, dict[int | None, Form]()
    are_graces = all(note.grace for note in notes_in(chosen))
    for name, unordered in chosen.items():
        notes, ids = sorted(unordered), {note.id for note in unordered}
        others = [note for note in part_of(piece, name).notes if note.is_main and note.id not in ids]
        leading = [(note, None if are_graces else _led_to(note, others, ruler)) for note in notes]
        for main, run in groupby(leading, key=lambda pair: pair[1]):
            graces = [note for note, _ in run]
            for turn, note in enumerate(graces, 1):
                forms[note.id] = (
                    _as_a_grace(main, turn, len(graces)) if main else _with_its_own_time(note, graces, others, ruler)
                )
    return with_forms(piece, forms)


def _led_to(note: Note, others: list[Note], ruler: Ruler) -> Note:
    start = ruler.start_of(note)
    later = [other for other in others if other.staff == note.staff and ruler.start_of(other) >= start]
    if not later:
        raise SettingsError("a grace note needs a note after it")
    return min(later, key=lambda other: (other.voice != note.voice and other.onset < note.onset, ruler.start_of(other)))


def _as_a_grace(main: Note, turn: int, count: int) -> Form:
    value, marks = (_GRACE_VALUE, ("slash",)) if count == 1 else (_GRACE_VALUE / 2, ())
    return {"bar": main.bar, "place": main.place, "voice": main.voice, "grace": turn, "value": value, "marks": marks}


def _with_its_own_time(note: Note, graces: list[Note], others: list[Note], ruler: Ruler) -> Form:
    """The grace notes fill any rest before their main note, if they were played nearer to its start than to its end.

    Where notes sound just as they are written, that says nothing, and they fill a rest of up to a quarter.
    """
    together = [other for other in graces if (other.bar, other.place) == (note.bar, note.place)]
    end, played = ruler.start_of(note), float(ruler.quarters_at(together[0].onset))
    before = (other for other in others if line_of(other) == line_of(note) and ruler.start_of(other) < end)
    rest = end - max((ruler.start_of(other) + other.length for other in before), default=Fraction(0))
    longest = max(2 * (end - played), 1 if ruler.grid.is_exact else 0)
    value = rest / len(together) if 0 < rest <= longest else _AFTER_A_GRACE
    start = max(end - value * sum(other >= note for other in together), Fraction(0))
    marks = tuple(mark for mark in note.marks if mark != "slash")
    return {**_at(ruler, start), "grace": None, "value": value, "marks": marks}


def in_voice(piece: AnyPiece, chosen: Selection, voice: int) -> AnyPiece:
    """Put the notes in a voice of their staff. Any there that cannot share their stem go to a free one."""
    ruler, ids = piece.ruler, {note.id for note in notes_in(chosen)}

    def clashes(note: Note, other: Note) -> bool:
        distance = ruler.start_of(other) - ruler.start_of(note)
        shares_the_stem = not distance and other.length == note.length
        return (
            line_of(other) == (note.staff or 0, voice)
            and -other.length < distance < note.length
            and not shares_the_stem
        )

    ousted = {
        other.id
        for name, notes in chosen.items()
        for other in part_of(piece, name).notes
        if other.is_main
        and other.voice == voice
        and other.id not in ids
        and any(clashes(note, other) for note in notes)
    }
    piece = _in_voices(piece, dict.fromkeys(ousted, MOST_VOICES))
    piece = with_forms(piece, {number: {"voice": voice, "home_staff": None} for number in ids})
    return settled(_in_voices(piece, dict.fromkeys(ousted, 1)), ousted)


def _in_voices(piece: AnyPiece, voices: dict[int | None, int]) -> AnyPiece:
    return piece.with_all_parts(
        part.with_notes(note.having(voice=voices[note.id]) if note.id in voices else note for note in part.notes)
        for part in piece.all_parts
    )


def _whole_chords(piece: Piece, chosen: Selection) -> Selection:
    def stem(note: Note) -> object:
        return note.bar, note.place, note.value, note.grace, line_of(note)

    chords = {}
    for name, notes in chosen.items():
        bars, stems = {note.bar for note in notes}, set(map(stem, notes))
        in_its_bars = (note for note in part_of(piece, name).notes if note.bar in bars and note.has_a_head)
        chords[name] = [note for note in in_its_bars if stem(note) in stems]
    return chords


def _at(ruler: Ruler, quarters: Fraction) -> Form:
    bar, place = ruler.locate(quarters)
    return {"bar": bar, "place": place}
