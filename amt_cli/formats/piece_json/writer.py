"""A piece to JSON, with a line for each note, chord and word."""

import json
import os
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from msgspec import structs

from amt_cli.formats.piece_json import VERSION
from amt_cli.formats.piece_json.grid import beats_checksum
from amt_cli.formats.piece_json.paths import relative_name, without_folders
from amt_cli.formats.piece_json.schema import StatedFields
from amt_cli.formats.piece_json.signs import sign_fields
from amt_cli.formats.piece_json.written import Fields, written_fields
from amt_cli.music.grid import Grid
from amt_cli.music.lyrics import as_typed, checksum
from amt_cli.music.note import DECIMALS, Note
from amt_cli.music.origin import Origin
from amt_cli.music.part import Part, in_order, merged
from amt_cli.music.piece import Piece
from amt_cli.settings import USUAL_PAGE, PageOptions

_ROW_BY_ROW: tuple[str, ...] = ("parts", "chords", "sections", "words", "spoken", "notes", "hidden_notes", "candidates")
_ROW_BY_ROW += ("bars", "directions", "spans", "tuplets")
_encode = json.JSONEncoder(ensure_ascii=False, default=lambda number: number.item()).encode  # it may be NumPy's


def to_json(piece: Piece, page: PageOptions, path: Path | None = None) -> bytes:
    """Return the content of a file that will lie at `path`, if that is known."""
    lines = []
    for key, value in as_fields(piece, page, path).items():
        is_long = key in _ROW_BY_ROW and value
        text = "[\n  " + ",\n  ".join(map(_encode, value)) + "\n ]" if is_long else _encode(value)
        lines.append(f' "{key}": {text}')
    return ("{\n" + ",\n".join(lines) + "\n}\n").encode(errors="backslashreplace")


def as_fields(piece: Piece, page: PageOptions, path: Path | None) -> Fields:
    """Gather the file's fields. What is not known has none."""
    shown = list(piece.parts.values())
    hidden = [part for part in piece.all_parts if part not in shown]
    names_parts = piece.names_parts or len(shown) != 1
    spoken = [(start, end, as_typed([each]), each.ends_line) for start, end, each in piece.spoken or ()]
    candidates = [note_fields(note, part, True) for part in piece.all_parts for note in part.candidates]
    stated = {key: value for key in StatedFields.__struct_fields__ if (value := getattr(piece.stated, key))}
    as_saved: Fields = {"time_signature": piece.time_signature, "key": piece.key, "words": checksum(piece.words)}
    if piece.bars:
        count = sum(len(part.notes) for part in piece.all_parts)
        as_saved |= {"beats": beats_checksum(piece.ruler.grid.beats), "notes": count}
    fields = {
        "edited": bool(piece.history) or None,
        "generator": "amt",
        "format_version": VERSION,
        "title": piece.title or None,
        "composer": piece.composer or None,
        **(_origin(piece.origin, path) if piece.origin else {}),
        "source": piece.source and relative_name(piece.source, path),
        "instrument": piece.instrument,
        "page": _page(piece, page) or None,
        "names_parts": piece.names_parts or None,
        "parts": [_part(part, part in hidden, shown) for part in piece.all_parts],
        **(_grid(piece.grid) if piece.grid else {}),
        "chords": piece.chords,
        "sections": piece.sections,
        "words": piece.words,
        "spoken": None if piece.spoken is None else spoken,
        "notes": _notes(shown, names_parts, piece.stated.is_a_score),
        **(sign_fields(piece) if piece.bars else {}),
        "pedal": merged(shown).pedal,
        "hidden_notes": _notes(hidden, True, piece.stated.is_a_score) or None,
        "candidates": candidates or None,
        "stated": stated or None,
        "history": piece.history,
        "as_saved": _known(as_saved) or None,
    }
    return _known(fields)


def _known(fields: Fields) -> Fields:
    return {key: value for key, value in fields.items() if value is not None}


def _origin(origin: Origin, path: Path | None) -> Fields:
    recording = None
    if origin.recording and isinstance(source := origin.recording.source, str | os.PathLike) and source != "-":
        excerpt = origin.recording.excerpt
        recording = {"path": relative_name(source, path), "start": excerpt.get("start") or None}
        recording = _known(recording | {"duration": excerpt.get("duration"), "track": excerpt.get("track")})
    duration = None if origin.duration is None else round(origin.duration, DECIMALS)
    outline = origin.outline.hex() if origin.outline and recording else None
    settings = origin.settings and without_folders(origin.settings)
    return origin._asdict() | {"duration": duration, "recording": recording, "settings": settings, "outline": outline}


def _page(piece: Piece, page: PageOptions) -> Fields:
    """The options that differ from the usual. A tempo is one of them only while there are no beats to say it."""
    options = {key: value for key, value in structs.asdict(page).items() if value != getattr(USUAL_PAGE, key)}
    return options | ({"tempo": piece.stated.tempo} if piece.stated.tempo and not piece.grid else {})


def _part(part: Part, is_hidden: bool, shown: Sequence[Part]) -> Fields:
    """A part whose pedal is the whole piece's only says that it has it, so that the presses stand in one place."""
    instrument, pedal = part.instrument, part.performance.pedal
    has_the_pedal = pedal is not None and pedal == merged(shown).pedal
    optional = {
        "transposition": instrument.transposition,
        "hidden": is_hidden,
        "has_pedal": has_the_pedal,
        "strings": part.strings,
        "capo": part.capo,
        "hand": part.hand,
        "controls": [(time, data.hex()) for time, data in part.controls],
    }
    return {
        "name": part.name,
        **{key: getattr(instrument, key) for key in ("track", "program", "family", "clef")},
        **{key: value for key, value in optional.items() if value},
        **({} if pedal is None or has_the_pedal else {"pedal": pedal}),
    }


def _grid(grid: Grid) -> Fields:
    return {
        "beats": grid.beats.tolist(),
        "downbeats": grid.downbeats.tolist(),
        "time_signature": str(grid.metre),
        "time_changes": [(time, str(metre)) for time, metre in grid.metres[1:]] or None,
        "key": str(grid.key),
        "key_changes": [(time, str(key)) for time, key in grid.keys[1:]] or None,
        "swing": bool(grid.swing) or None,
        "exact": grid.is_exact or None,
        "tempo_map": np.c_[grid.stated.seconds, grid.stated.quarters].tolist() if grid.stated else None,
        "rubato": None if grid.rubato is None else grid.rubato.tolist(),
    }


def _notes(parts: Sequence[Part], names_parts: bool, is_a_score: bool) -> list[Fields]:
    return [note_fields(note, part, names_parts) | written_fields(note, is_a_score) for part, note in in_order(parts)]


def note_fields(note: Note, part: Part, names_part: bool) -> Fields:
    onset, offset, pitch, velocity = note
    fields: Fields = {"onset": onset, "offset": offset, "pitch": pitch, "name": note.name, "velocity": velocity}
    if part.performance.has_releases:
        fields["release"] = note.key_release
    if note.bend is not None:
        fields["bend"] = note.bend.round(DECIMALS).tolist()
    if part.strings:
        fields["string"], fields["fret"] = note.fret or (None, None)
    if names_part:
        fields["part"] = part.name
    fields |= _known({"confidence": note.confidence, "pedalled": note.pedalled, "status": note.status, "id": note.id})
    for verse in sorted({syllable.verse for syllable in note.syllables}):
        syllables = [syllable for syllable in note.syllables if syllable.verse == verse]
        if verse > 1:
            fields.setdefault("verses", {})[str(verse)] = as_typed(syllables)
        else:
            fields |= _known({"lyric": as_typed(syllables), "ends_line": syllables[-1].ends_line or None})
    return fields
