"""The parts of a JSON piece, with their notes."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from amt_cli.formats.midi.events import is_a_message
from amt_cli.formats.piece_json.places import at, item
from amt_cli.formats.piece_json.schema import NoteFields, PartFields, PieceFields
from amt_cli.formats.tables.reader import part_named
from amt_cli.formats.tables.rows import warn_of_another_name
from amt_cli.music.instruments import CLEFS
from amt_cli.music.lyrics import parse_typed
from amt_cli.music.note import Fret, Note, by_onset_and_pitch
from amt_cli.music.part import DYNAMICS, KEYBOARDS, SONG_PARTS, Control, Dynamic, Part
from amt_cli.music.performance import Performance, Press, joined
from amt_cli.music.pitch import parse_pitch
from amt_cli.runtime import report
from amt_cli.runtime.errors import suggestion
from amt_cli.runtime.files.text import printable

_ROUNDING = 0.001  # s by which a release may seem to follow its offset


def read_parts(fields: PieceFields) -> list[Part]:
    """Build the parts with their notes. Raises ValueError."""
    listed = fields.parts or _implied_parts(fields)
    names = [part.name for part in listed]
    usual = next((part.name for part in listed if not part.hidden), names[0])
    notes: dict[str, dict[str, list[Note]]] = {name: {"notes": [], "candidates": []} for name in names}
    for key in "notes", "hidden_notes", "candidates":
        for index, own in enumerate(getattr(fields, key)):
            with at(item(key, index)):
                if own.part is not None and own.part not in notes:
                    raise ValueError(f"there is no part '{own.part}'; {suggestion(own.part, names)}")
                kind = "candidates" if key == "candidates" else "notes"
                notes[usual if own.part is None else own.part][kind].append(_note(own, item(key, index)))
    if sum(not part.hidden for part in listed) > 1:
        for index in [index for index, note in enumerate(fields.notes) if note.part is None][:1]:
            report.caution(f"{item('notes', index)}: it names no part, so it goes to {usual}")
    shared_pedal = _pedal(fields.pedal)
    is_pedal_unclaimed = not any(part.has_pedal or part.pedal is not None for part in listed)
    parts = []
    for index, own in enumerate(listed):
        with at(item("parts", index)):
            if own.name in names[:index]:
                raise ValueError(f"the name '{own.name}' is taken")
            has_the_pedal = own.has_pedal or (is_pedal_unclaimed and (own.name == KEYBOARDS or KEYBOARDS not in names))
            pedal = shared_pedal if has_the_pedal else _pedal(own.pedal)
            parts.append(_part(own, pedal, **notes[own.name]))
    return parts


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
    for index, (_, text) in enumerate(fields.dynamics):
        if text not in DYNAMICS:
            raise ValueError(f"{item('dynamics', index)}: '{text}' is not a mark such as mf")
    return replace(
        part,
        name=printable(fields.name or part.name),
        instrument=instrument._replace(track=printable(instrument.track)),
        performance=Performance(by_onset_and_pitch(notes), pedal=pedal),
        strings=tuple(fields.strings),
        capo=fields.capo,
        dynamics=[Dynamic(*mark) for mark in fields.dynamics],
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
    syllables = parse_typed(printable(fields.lyric or ""), 1, fields.ends_line)
    for verse, text in sorted(fields.verses.items()):
        syllables += parse_typed(printable(text), verse)
    details = {
        "release": release,
        "bend": np.array(fields.bend, float) if fields.bend else None,
        "confidence": fields.confidence,
        "staff": fields.staff and fields.staff - 1,
        "pedalled": fields.pedalled,
        "staccato": fields.staccato or None,
        "fret": None if fields.string is None or fields.fret is None else Fret(fields.string, fields.fret),
        "syllables": syllables or None,
    }
    known = {key: value for key, value in details.items() if value is not None}
    return Note(onset, offset, _pitch(fields, place), max(fields.velocity, 1), **known)


def _pitch(fields: NoteFields, place: str) -> int:
    if fields.pitch is None:
        if fields.name is None or not 0 <= (pitch := parse_pitch(fields.name)) <= 127:
            raise ValueError("it has no pitch from 0 to 127")
        return pitch
    if fields.name:
        warn_of_another_name(place, fields.name, fields.pitch)
    return fields.pitch
