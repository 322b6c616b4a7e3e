"""Note heads: where each stands on the staff, and whether it shows an accidental."""

from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import groupby
from math import inf
from operator import attrgetter, itemgetter

from amt_cli.music.note import Note
from amt_cli.music.part import Part
from amt_cli.music.signatures import Key, fifths_of, note_at, printable_place
from amt_cli.music.signs import Side
from amt_cli.notation.score import Head, Voice
from amt_cli.runtime import report

_WRITABLE = (12, 131)  # C0 to B9


def warn_of_unwritable(part: Part) -> None:
    pitches, shift = Counter(map(attrgetter("pitch"), part.notes)), part.instrument.transposition
    count = sum(notes for pitch, notes in pitches.items() if pitch + shift != _writable(pitch + shift))
    if count and not part.instrument.is_drums:
        report.caution(f"{count} notes lie beyond the octaves that a score has, and are written an octave nearer")


def head_of(note: Note, key: Key, transposition: int) -> Head:
    """Place a note for an instrument that is written so many semitones higher. `key` is at concert pitch."""
    pitch = _writable(note.pitch + transposition)
    place = _written_place(note.spelling or "C", key, transposition)
    letter, alteration = note_at(place)
    if not _WRITABLE[0] <= pitch - alteration <= _WRITABLE[1]:  # B sharp under the lowest C
        letter, alteration = note_at((7 * pitch + 1) % 12 - 1)
    return Head(pitch, letter, alteration, (pitch - alteration) // 12 - 1, note.id)


def ornament_accidentals(note: Note, key: Key, transposition: int, even_in_the_key: bool) -> Iterator[tuple[Side, int]]:
    """Yield the sharps or flats of an ornament's other notes, where the signature does not give them."""
    place, signature = (
        _written_place(note.spelling or "C", key, transposition),
        key.transposed(transposition).alterations,
    )
    for semitones in note.auxiliaries:
        fifths = 7 * abs(semitones) - 12  # to the next letter
        letter, alteration = note_at(printable_place(place + (fifths if semitones > 0 else -fifths)))
        if even_in_the_key or signature[letter] != alteration:
            yield "above" if semitones > 0 else "below", alteration


@cache
def _written_place(spelling: str, key: Key, transposition: int) -> int:
    return printable_place(fifths_of(spelling) + key.transposed(transposition).fifths - key.fifths)


def _writable(pitch: int) -> int:
    """MusicXML has the octaves 0 to 9."""
    return pitch + 12 * (max(-((pitch - _WRITABLE[0]) // 12), 0) - max(-((_WRITABLE[1] - pitch) // 12), 0))


def show_accidentals(voices: Sequence[Voice], staff: int, key: Key) -> None:
    """Mark the heads on one staff of a bar that need an accidental.

    An accidental holds until the bar ends: for its line or space, and under an 8va also for its own octave.

    After a note that was tied over the bar line with one, or two that differed on one line, the next shows its own.
    """
    signature = key.alterations
    in_force: dict[tuple[str, int], int | None] = {}  # None where a reader could not be sure
    for _, together in groupby(sorted(_heads_in_time(voices, staff), key=itemgetter(0)), key=itemgetter(0)):
        heads = [
            (head, {(head.letter, head.octave), (head.letter, head.octave - head.octaves_lower)})
            for _, head in together
        ]
        now: dict[tuple[str, int], set[int]] = {}
        for head, lines in heads:
            for line in lines:
                now.setdefault(line, set()).add(head.alteration)
        before = {line: in_force.get(line, signature[line[0]]) for line in now}
        for head, lines in heads:
            is_news = any(now[line] != {before[line]} for line in lines)
            head.shows_accidental = (is_news and not head.tied_from) or "courtesy" in head.marks
            for line in lines:
                is_sure = len(now[line]) == 1 and not (is_news and head.tied_from)
                in_force[line] = head.alteration if is_sure else None


def _heads_in_time(voices: Sequence[Voice], staff: int) -> Iterator[tuple[tuple[int, float], Head]]:
    """Grace notes come just before their place, one after another."""
    for voice in voices:
        for turn, entry in enumerate(voice.entries):
            moment = entry.start, inf if entry.length else turn
            yield from ((moment, head) for head in entry.heads if head.staff == staff and "hidden" not in head.marks)
