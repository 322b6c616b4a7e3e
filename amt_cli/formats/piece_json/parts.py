"""The parts of a JSON piece, with their notes."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import count

import numpy as np

from amt_cli.formats.midi.events import is_a_message
from amt_cli.formats.piece_json.places import at, item
from amt_cli.formats.piece_json.schema import NoteFields, PartFields, PieceFields
from amt_cli.formats.piece_json.written import as_a_person_left_it, written_details
from amt_cli.formats.tables.reader import part_named
from amt_cli.formats.tables.rows import warn_of_another_name
from amt_cli.music.instruments import CLEFS
from amt_cli.music.lyrics import parse_typed
from amt_cli.music.note import Fret, Note, by_onset_and_pitch
from amt_cli.music.part import KEYBOARDS, SONG_PARTS, Control, Part
from amt_cli.music.performance import Performance, Press, joined
from amt_cli.music.piece import Piece
from amt_cli.music.pitch import parse_pitch
from amt_cli.runtime import report
from amt_cli.runtime.errors import suggestion
from amt_cli.runtime.files.text import printable

_ROUNDING = 0.001  # s by which a release may seem to follow its offset


def read_parts(fields: PieceFields, piece: Piece) -> tuple[list[Part], set[int | None]]:
    """Build the parts of a piece that has only its bars. Also return the ids of the notes that a person has changed.

    Raises ValueError.
    """
    listed = fields.parts or _implied_parts(fields)
    names = [part.name for part in listed]
    usual = next((part.name for part in listed if not part.hidden), names[0])
    notes: dict[str, dict[str, list[Note]]] = {name: {"notes": [], "candidates": []} for name in names}
    rows = [(key, *row) for key in ("notes", "hidden_notes", "candidates") for row in enumerate(getattr(fields, key))]
    read = []
    for key, index, row in rows:
        with at(item(key, index)):
            if row.part is not None and row.part not in notes:
                raise ValueError(f"there is no part '{row.part}'; {suggestion(row.part, names)}")
            read.append(as_a_person_left_it(_note(row, item(key, index)), row, piece))
    changed, taken = set[int | None](), {note.id for note, is_changed in read if not is_changed}
    unused = count(1 + max((note.id or 0 for note, _ in read), default=0))
    for (key, _, row), (note, is_changed) in zip(rows, read, strict=True):
        if is_changed:  # it may be a copy of another
            note = note.having(id=next(unused)) if note.id is None or note.id in taken else note
            taken.add(note.id)
            changed.add(note.id)
        notes[usual if row.part is None else row.part]["candidates" if key == "candidates" else "notes"].append(note)
    if sum(not part.hidden for part in listed) > 1:
        for index in [index for index, note in enumerate(fields.notes) if note.part is None][:1]:
            report.caution(f"{item('notes', index)}: it names no part, so it goes to {usual}")
    shared_pedal = _pedal(fields.pedal)
    is_pedal_unclaimed = not any(part.has_pedal or part.pedal is not None for part in listed)
    parts = []
    for index, row in enumerate(listed):
        with at(item("parts", index)):
            if row.name in names[:index]:
                raise ValueError(f"the name '{row.name}' is taken")
            has_the_pedal = row.has_pedal or (is_pedal_unclaimed and (row.name == KEYBOARDS or KEYBOARDS not in names))
            pedal = shared_pedal if has_the_pedal else _pedal(row.pedal)
            parts.append(_part(row, pedal, **notes[row.name]))
    return parts, changed


def _implied_parts(fields: PieceFields) -> list[PartFields]:
    """Version 1 has no list of parts."""
    names = list(dict.fromkeys(note.part for note in fields.notes if note.part)) or [fields.instrument or ""]
    if set(names) <= set(SONG_PARTS):
        names.sort(key=SONG_PARTS.index)
    return [PartFields(name) for name in names]


def _part(fields: PartFields, pedal: list[Press] | None, notes: Sequence[Note], candidates: Sequence[Note]) -> Part:
    """What the file does not say of its instrument is as its name suggests."""
    part = part_named(fields.name)
    given = {key: getattr(fields, key) for key in ("track", "program", "family", "clef", "transposition")}
    instrument = part.instrument._replace(**{key: value for key, value in given.items() if value is not None})
    if fields.program is not None and fields.transposition is None:
        instrument = instrument._replace(transposition=0)
    if instrument.clef not in CLEFS:
        raise ValueError(f"unknown clef '{instrument.clef}'; {suggestion(instrument.clef, CLEFS)}")
    return replace(
        part,
        name=printable(fields.name or part.name),
        instrument=instrument._replace(track=printable(instrument.track)),
        performance=Performance(by_onset_and_pitch(notes), pedal=pedal),
        strings=tuple(fields.strings),
        capo=fields.capo,
        hand=fields.hand,
        doubtful=fields.doubtful,
        controls=[_control(index, *control) for index, control in enumerate(fields.controls)],
        candidates=candidates,
    )


def _control(index: int, time: float, digits: str) -> Control:
    with at(item("controls", index)):
        if not is_a_message(data := bytes.fromhex(digits)):
            raise ValueError(f"'{digits[:30]}' is not a MIDI message that amt passes on")
    return Control(time, data)


def _pedal(presses: Sequence[tuple[float, float]] | None) -> list[Press] | None:
    for index, (down, up) in enumerate(presses or ()):
        if up < down:
            raise ValueError(f"{item('pedal', index)}: [{down:g}, {up:g}] is not a time down and a later time up")
    return None if presses is None else joined(Press(*press) for press in presses)


def _note(fields: NoteFields, place: str) -> Note:
    onset, offset, release = fields.onset, fields.offset, fields.release
    if offset < onset:
        raise ValueError(f"the offset {offset:g} is before the onset {onset:g}")
    if release is not None and not onset <= release <= offset + _ROUNDING:
        raise ValueError(f"the release {release:g} lies outside its note, which lasts from {onset:g} to {offset:g}")
    syllables = parse_typed(printable(fields.lyric or ""), 1, fields.ends_line, fields.ends_stanza)
    for verse, text in sorted(fields.verses.items()):
        syllables += parse_typed(printable(text), verse)
    details = {
        "release": release,
        "bend": np.array(fields.bend, float) if fields.bend else None,
        "confidence": fields.confidence,
        "status": fields.status,
        "id": fields.id,
        "pedalled": fields.pedalled,
        "fret": None if fields.string is None or fields.fret is None else Fret(fields.string, fields.fret),
        "syllables": syllables or None,
    }
    known = {key: value for key, value in details.items() if value is not None}
    return Note(onset, offset, _pitch(fields, place), max(fields.velocity, 1), **known, **written_details(fields))


def _pitch(fields: NoteFields, place: str) -> int:
    if fields.pitch is None:
        if fields.name is None or not 0 <= (pitch := parse_pitch(fields.name)) <= 127:
            raise ValueError("it has no pitch from 0 to 127")
        return pitch
    if fields.name:
        warn_of_another_name(place, fields.name, fields.pitch)
    return fields.pitch
