"""Trills and mordents: quick notes that a score writes as signs on one main note."""

from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple

from amt_cli.music.note import STRUCK_TOGETHER, Note

Sign = Literal["trill", "mordent", "inverted-mordent"]

_QUICK = 0.11  # s from one note of an ornament to the next, at most
_UNEVEN = 1.25  # times that, for one step of a trill whose mean is quick
_STEP = 2  # semitones from the main note to a trill's other one, at most
_FEWEST_IN_A_TRILL = 7
_MEASURED, _LEADING = 0.085, 4  # s of a step from which it may be measured; and the steps at its pace that show so
_DOUBLED = 0.7  # the share of its steps on which another line has notes
_OUTLASTS = 2.8  # times as long as a mordent's step, its main note is the only one near its pitch
_SAME_LINE = 5  # semitones within which a note may continue another
_SEARCHED = 24  # notes either way


class Ornament(NamedTuple):
    """Notes are numbered as they were given."""

    sign: Sign | None  # without one, the others are grace notes
    others: list[int]  # the notes that go with the main one
    semitones: int = 0  # to the note with which it alternates


class Plain(NamedTuple):
    """The main notes."""

    notes: list[Note]  # by onset; each lasts as long as its whole ornament
    numbers: list[int]  # that they had
    ornaments: dict[int, Ornament]  # by those numbers


def without_ornaments(keys: Sequence[Note]) -> Plain:
    """Tell the main notes from their ornaments. `keys` are by onset, and end at their releases."""
    main, ornaments = dict(enumerate(keys)), dict[int, Ornament]()
    numbers = list(main)
    for first in range(len(keys)):
        run = list(_alternation(keys, first, main)) if first in main else []
        if _is_a_trill(keys, run) or _is_a_mordent(keys, run):
            step = keys[run[1]].pitch - keys[first].pitch
            sign: Sign = "trill" if len(run) > 3 else "mordent" if step < 0 else "inverted-mordent"
            numbers[first] = head = run[1] if sign == "trill" and step < 0 else first  # a trill is on its lower note
            for number in run[1:]:
                del main[number]
            main[first] = keys[first]._replace(offset=keys[run[-1]].offset, pitch=keys[head].pitch)
            others = [number for number in run if number != head]
            ornaments[head] = Ornament(sign, others, abs(step) if sign == "trill" else step)
    return Plain(list(main.values()), [numbers[first] for first in main], ornaments)


def _alternation(keys: Sequence[Note], first: int, free: dict[int, Note]) -> Iterator[int]:
    """The numbers of the quick notes that go back and forth between one key and a neighbour."""
    run = [first]
    yield first
    while (following := _next_in_line(keys, run[-1], _STEP)) is not None and following in free:
        last, note = keys[run[-1]], keys[following]
        is_back = note.pitch == keys[run[-2]].pitch if len(run) > 1 else note.pitch != last.pitch
        is_quick_so_far = note.onset - keys[first].onset < _QUICK * (len(run) + _UNEVEN - 1)
        if not (is_back and is_quick_so_far) or note.onset - last.onset > _UNEVEN * _QUICK:
            return
        run.append(following)
        yield following


def _is_a_trill(keys: Sequence[Note], run: Sequence[int]) -> bool:
    """A slow alternation is measured, and written out, if it carries on a run at its pace or another line keeps it."""
    if len(run) < _FEWEST_IN_A_TRILL:
        return False
    first, last = keys[run[0]], keys[run[-1]]
    step = (last.onset - first.onset) / (len(run) - 1)
    if step < _MEASURED:
        return True
    earlier = keys[max(run[0] - _SEARCHED, 0) : run[0]]
    waits = [first.onset - note.onset for note in earlier if abs(note.pitch - first.pitch) <= _SAME_LINE]
    carries_on = set(range(1, _LEADING + 1)) <= {round(wait / step) for wait in waits}
    others = (keys[number].onset for number in set(range(run[0], run[-1])) - set(run))
    is_doubled = len({round((onset - first.onset) / step) for onset in others}) > _DOUBLED * len(run)
    return not (carries_on or is_doubled)


def _is_a_mordent(keys: Sequence[Note], run: Sequence[int]) -> bool:
    if len(run) != 3:
        return False
    step = (keys[run[-1]].onset - keys[run[0]].onset) / 2
    return step <= _QUICK and _stands_alone(keys, run[0], run[-1], step)


def _stands_alone(keys: Sequence[Note], first: int, last: int, step: float) -> bool:
    """Whether the notes from `first` to `last` are far quicker than the line before and after them."""
    following = _next_in_line(keys, last, _SAME_LINE)
    waits = [keys[following].onset - keys[last].onset] if following is not None else []
    earlier = (
        note for note in keys[max(first - _SEARCHED, 0) : first] if abs(note.pitch - keys[first].pitch) <= _SAME_LINE
    )
    waits += [1.5 * wait for note in earlier if (wait := keys[first].onset - note.onset) > STRUCK_TOGETHER / 2]
    return min(waits, default=_OUTLASTS * step) >= _OUTLASTS * step


def _next_in_line(keys: Sequence[Note], number: int, reach: int) -> int | None:
    """The first later note within `reach` semitones."""
    note = keys[number]
    for other in range(number + 1, min(number + _SEARCHED, len(keys))):
        if abs(keys[other].pitch - note.pitch) <= reach and keys[other].onset - note.onset > STRUCK_TOGETHER / 2:
            return other
    return None
