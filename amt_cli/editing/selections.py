"""Changes to some chosen notes, as an editor makes them. Setting a note's pitch or times ends any doubt about it."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction

import numpy as np

from amt_cli.analysis.writing.occupancy import heads_of
from amt_cli.editing.notes import part_of, with_changed_parts
from amt_cli.editing.signs import Named, find_note
from amt_cli.editing.written import OWN_HEAD, Form, with_forms, with_staff
from amt_cli.music.bars import Ruler
from amt_cli.music.note import DECIMALS, Note, Tie, by_onset_and_pitch, checked
from amt_cli.music.part import Part
from amt_cli.music.piece import AnyPiece, Piece
from amt_cli.music.signatures import step_of
from amt_cli.runtime.arrays import Array
from amt_cli.runtime.errors import SettingsError

Selection = Mapping[str, Sequence[Note]]  # the chosen notes themselves, by their part's name

_SHORTEST, _SLIVER = 0.02, 0.1  # s
_PLACES = 12  # in a quarter note, at which a note can be cut
_SAME_ONSET = 0.05  # s between a new note and the candidate that it replaces


def selection_of(piece: Piece, notes: Iterable[Named]) -> Selection:
    chosen = defaultdict(list)
    for part, note in (find_note(piece, each) for each in dict.fromkeys(notes)):
        chosen[part.name].append(note)
    return chosen


def notes_in(chosen: Selection) -> list[Note]:
    return [*notes for notes in chosen.values()]


def with_added(piece: AnyPiece, part: str, note: Note) -> AnyPiece:
    """Add a note to a part. It takes the place of a candidate that lies there."""
    old = part_of(piece, part)
    if any(other.pitch == note.pitch and abs(other.onset - note.onset) < _SHORTEST for other in old.notes):
        raise SettingsError(f"{part} has that note already")
    others = [
        other for other in old.candidates if other.pitch != note.pitch or abs(other.onset - note.onset) > _SAME_ONSET
    ]
    new = replace(old, candidates=others).with_notes(by_onset_and_pitch([*old.notes, checked(note)]))
    return with_changed_parts(piece, [new])


def without(piece: AnyPiece, chosen: Selection) -> AnyPiece:
    return _replaced(piece, chosen, lambda _: [])


def confirmed(piece: AnyPiece, chosen: Selection) -> AnyPiece:
    return _replaced(piece, chosen, lambda notes: notes)


def moved(piece: AnyPiece, chosen: Selection, seconds: float = 0.0, semitones: int = 0) -> AnyPiece:
    """Move the notes in time and in pitch. Among pitched notes, a drum's stroke stays the sound that it is."""
    tones = {note.id for note in notes_in(_pitched(piece, chosen))} if semitones else set()

    def move(note: Note) -> Note:
        if seconds:
            note = note.moved(round(note.onset + seconds, DECIMALS), round(note.offset + seconds, DECIMALS))
        return note._replace(pitch=note.pitch + semitones, fret=None) if note.id in tones else note

    return _replaced(piece, chosen, lambda notes: map(move, notes))


def stepped(piece: AnyPiece, chosen: Selection, steps: int) -> AnyPiece:
    """Move written notes by lines and spaces. Each takes its sharp or flat from the key."""

    def step(note: Note) -> Note:
        assert note.spelling and note.bar is not None
        pitch, spelling = piece.ruler.bar(note.bar).key.note_on(step_of(note.pitch, note.spelling) + steps)
        return note._replace(pitch=pitch, spelling=spelling, fret=None)

    return _replaced(piece, _pitched(piece, chosen), lambda notes: map(step, notes))


def lengthened(piece: AnyPiece, chosen: Selection, seconds: float) -> AnyPiece:
    """Lengthen or shorten the notes. Each key comes up so much later or earlier."""

    def lengthen(note: Note) -> Note:
        offset = round(max(note.offset + seconds, note.onset + _SHORTEST), DECIMALS)
        bend = None if note.bend is None else note.bend[note.bend[:, 0] <= max(offset, note.bend[0, 0])]
        key = round(min(max(note.finger_release + seconds, note.onset + _SHORTEST), offset), DECIMALS)
        release, pedalled = note.release and key, note.pedalled and round(offset - key, DECIMALS)
        return note._replace(offset=offset, bend=bend, release=release, pedalled=pedalled)

    return _replaced(piece, chosen, lambda notes: map(lengthen, notes))


def split(piece: AnyPiece, chosen: Selection, time: float | None = None, written: Fraction | None = None) -> AnyPiece:
    """Cut each note in two: at `time` (s), or in its middle if that would leave a sliver.

    Its value is cut likewise, or where that is `written`, in quarter notes from the first bar line.
    """

    def halves(note: Note) -> tuple[Note, ...]:
        length = note.offset - note.onset
        if length < 2 * _SHORTEST:
            raise SettingsError(f"this {note.name} is too short to split")
        least = max(min(_SLIVER, length / 4), _SHORTEST)
        is_within = time is not None and note.onset + least <= time <= note.offset - least
        return note.split(round(time if time and is_within else note.onset + length / 2, DECIMALS))

    cut = _replaced(piece, chosen, lambda notes: [*halves(note) for note in notes])
    if not piece.bars or cut.bars != piece.bars:
        return cut
    return _with_written_halves(piece, cut, chosen, time, written)


def _with_written_halves(
    whole: Piece, cut: AnyPiece, chosen: Selection, time: float | None, written: Fraction | None
) -> AnyPiece:
    """Let each note's halves share its written value, in its voice."""
    forms = {}
    for name, notes in chosen.items():
        new = (note for note in part_of(cut, name).notes if note.id not in part_of(whole, name).by_id)
        second_halves = {(note.pitch, note.onset): note for note in new}
        for note in (note for note in notes if note.is_main):
            first = part_of(cut, name).by_id[note.id or 0]
            start, second = whole.ruler.start_of(note), second_halves[note.pitch, first.offset]
            at = written
            if time and not written and first.offset == round(time, DECIMALS):
                at = Fraction(round(_PLACES * float(whole.ruler.quarters_at(time))), _PLACES)
            value = at - start if at and start < at < start + note.length else note.length / 2
            bar, place = whole.ruler.locate(start + value)
            forms[first.id] = {"value": value, "voice": note.voice}
            forms[second.id] = {
                "bar": bar,
                "place": place,
                "value": note.length - value,
                "voice": note.voice,
                **OWN_HEAD,
            }
    return with_forms(cut, forms)


def joined(piece: AnyPiece, chosen: Selection, keeps_heads: bool = False) -> AnyPiece:
    """Make one note of those that share a pitch and a part, and of any of that pitch between them on their staves.

    It keeps all their syllables and bends, and is written as long as they all were. If it `keeps_heads`, they are tied.
    """
    groups = {name: list(_of_one_pitch(part_of(piece, name), notes)) for name, notes in chosen.items()}
    if not any(groups.values()):
        raise SettingsError("choose two or more notes of one pitch and part to join them")
    joins, forms = dict[int | None, Note](), {}
    for same in (same for in_a_part in groups.values() for same in in_a_part):
        syllables = tuple(syllable for note in same for syllable in note.syllables)
        offset = max(note.offset for note in same)
        joins[same[0].id] = _held(same[0]._replace(offset=offset, syllables=syllables, bend=_joined_bends(same)))
        if piece.bars and same[0].is_main:
            forms[same[0].id] = _joined_form([note for note in same if note.is_main], piece.ruler, keeps_heads)
    members = {name: [*same for same in in_a_part] for name, in_a_part in groups.items()}
    whole = _replaced(piece, members, lambda notes: (joins[note.id] for note in notes if note.id in joins))
    return with_forms(whole, forms) if forms else whole


def _of_one_pitch(part: Part, chosen: Sequence[Note]) -> Iterator[list[Note]]:
    for pitch, count in Counter(note.pitch for note in chosen).items():
        onsets, staves = zip(*((note.onset, note.staff) for note in chosen if note.pitch == pitch), strict=True)
        if count > 1:
            alike = (note for note in part.notes if note.pitch == pitch and note.staff in staves)
            yield [note for note in alike if min(onsets) <= note.onset <= max(onsets)]


def _joined_form(notes: Sequence[Note], ruler: Ruler, keeps_heads: bool) -> Form:
    start = ruler.start_of(notes[0])
    value = max(ruler.start_of(note) + note.length for note in notes) - start
    heads = {ruler.start_of(note) + head.after - start for note in notes for head in heads_of(note)}
    ties = tuple(Tie(after) for after in sorted(heads) if after > 0) if keeps_heads else ()
    return {"value": value, "voice": notes[0].voice, "ties": ties}


def with_velocity(piece: AnyPiece, chosen: Selection, velocity: int) -> AnyPiece:
    return _replaced(piece, chosen, lambda notes: (note._replace(velocity=velocity) for note in notes), settles=False)


def in_hand(piece: AnyPiece, chosen: Selection, is_left: bool) -> AnyPiece:
    on_two_staves = [note for name, notes in chosen.items() for note in notes if part_of(piece, name).staves > 1]
    if not on_two_staves:
        raise SettingsError("only a part on two staves has hands")
    return with_staff(piece, on_two_staves, int(is_left))


def sent_to(piece: AnyPiece, chosen: Selection, part: str) -> AnyPiece:
    target = part_of(piece, part)
    leaving = {name: notes for name, notes in chosen.items() if name != part}
    if any(part_of(piece, name).instrument.is_drums != target.instrument.is_drums for name in leaving):
        raise SettingsError("notes cannot go between the drums and a pitched part")
    arriving = (note._replace(fret=None, confidence=None) for notes in leaving.values() for note in notes)
    sources = [part_of(piece, name).with_notes(_others(piece, name, notes)) for name, notes in leaving.items()]
    return with_changed_parts(piece, [*sources, target.with_notes(by_onset_and_pitch([*target.notes, *arriving]))])


def _joined_bends(notes: Sequence[Note]) -> Array | None:
    bends = [note.bend for note in notes if note.bend is not None]
    if not bends:
        return None
    rows = np.vstack(bends)
    return rows[np.unique(rows[:, 0], return_index=True)[1]]


def _held(note: Note) -> Note:
    return note._replace(release=None if note.release is None else note.offset, pedalled=note.pedalled and 0.0)


def _others(piece: AnyPiece, part: str, chosen: Sequence[Note]) -> list[Note]:
    ids = {note.id for note in chosen}
    return [note for note in part_of(piece, part).notes if note.id not in ids]


def _pitched(piece: Piece, chosen: Selection) -> Selection:
    if tones := {name: notes for name, notes in chosen.items() if not part_of(piece, name).instrument.is_drums}:
        return tones
    raise SettingsError("a drum has no pitch to change; delete the stroke, and add one on another drum")


def _replaced(
    piece: AnyPiece, chosen: Selection, change: Callable[[Sequence[Note]], Iterable[Note]], settles: bool = True
) -> AnyPiece:
    parts = []
    for name, notes in chosen.items():
        new = (checked(note._replace(confidence=None) if settles else note) for note in change(notes))
        parts.append(part_of(piece, name).with_notes(by_onset_and_pitch([*_others(piece, name, notes), *new])))
    return with_changed_parts(piece, parts)
