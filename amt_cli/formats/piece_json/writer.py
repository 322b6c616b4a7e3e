"""A piece to JSON, with a line for each note, chord and word."""

import json
import os
from collections import defaultdict
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from msgspec import structs

from amt_cli.formats.piece_json import VERSION
from amt_cli.formats.piece_json.grid import beats_checksum
from amt_cli.formats.piece_json.paths import relative_name, without_folders
from amt_cli.formats.piece_json.schema import StatedFields
from amt_cli.formats.piece_json.signs import SIGNS, bar_fields, sign_fields
from amt_cli.formats.piece_json.written import Fields, written_fields
from amt_cli.music.bars import Ruler
from amt_cli.music.grid import Grid
from amt_cli.music.lyrics import as_typed, checksum
from amt_cli.music.note import DECIMALS, Note
from amt_cli.music.origin import Origin
from amt_cli.music.part import Part, merged
from amt_cli.music.piece import Piece
from amt_cli.music.signs import Direction, Span, Tuplet
from amt_cli.runtime.memo import Memo
from amt_cli.settings import USUAL_PAGE, PageOptions

_ROW_BY_ROW = ("parts", "chords", "sections", "words", "spoken", "bars")
_ENCODER = json.JSONEncoder(ensure_ascii=False, default=lambda number: number.item())  # it may be NumPy's


def to_json(piece: Piece, page: PageOptions, path: Path | None = None, memo: Memo | None = None) -> bytes:
    """Return the content of a file that will lie at `path`, if that is known.

    Whoever saves a piece again and again keeps a `memo`, so that only its changed rows are encoded.
    """
    chunks: list[bytes] = []
    for key, value in _encoded(_fields(piece, page, path, memo or Memo())).items():
        chunks += [b",\n" if chunks else b"{\n", f' "{key}": '.encode(), value]
    return b"".join([*chunks, b"\n}\n"])


def _encode(value: object) -> bytes:
    return _ENCODER.encode(value).encode(errors="backslashreplace")


def _in_rows(rows: Sequence[bytes]) -> bytes:
    return b"[\n  %b\n ]" % b",\n  ".join(rows) if rows else b"[]"


def _encoded(fields: Fields) -> dict[str, bytes]:
    def encoded(key: str, value: Any) -> bytes:
        return _in_rows(list(map(_encode, value))) if key in _ROW_BY_ROW else _encode(value)

    return {key: each if isinstance(each, bytes) else encoded(key, each) for key, each in _known(fields).items()}


def _fields(piece: Piece, page: PageOptions, path: Path | None, memo: Memo) -> Fields:
    """Gather the file's fields. The long ones are encoded already."""
    shown = list(piece.parts.values())
    hidden = [part for part in piece.all_parts if part not in shown]
    names_parts = piece.names_parts or len(shown) != 1
    spoken = [
        (start, end, as_typed([each]), "stanza" if each.ends_stanza else each.ends_line)
        for start, end, each in piece.spoken or ()
    ]
    candidates = [*_candidates(part, memo) for part in piece.all_parts]
    stated = {key: value for key in StatedFields.__struct_fields__ if (value := getattr(piece.stated, key))}
    as_saved: Fields = {"time_signature": piece.time_signature, "key": piece.key, "words": checksum(piece.words)}
    if piece.bars:
        count = sum(len(part.notes) for part in piece.all_parts)
        as_saved |= {"beats": memo.of("beats", beats_checksum, piece.ruler.grid.beats), "notes": count}
    return {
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
        **(memo.of("grid", _grid, piece.grid) if piece.grid else {}),
        "chords": piece.chords,
        "sections": piece.sections,
        "words": piece.words,
        "spoken": None if piece.spoken is None else spoken,
        "notes": _notes(shown, names_parts, piece.stated.is_a_score, memo),
        **(_signs(piece, memo) if piece.bars else {}),
        "pedal": merged(shown).pedal,
        "hidden_notes": _notes(hidden, True, piece.stated.is_a_score, memo)
        if any(part.notes for part in hidden)
        else None,
        "candidates": _in_rows(candidates) if candidates else None,
        "stated": stated or None,
        "history": piece.history,
        "as_saved": _known(as_saved) or None,
    }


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
        **_known({"doubtful": part.doubtful}),
        **({} if pedal is None or has_the_pedal else {"pedal": pedal}),
    }


def _grid(grid: Grid) -> dict[str, bytes]:
    fields = {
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
    return _encoded(fields)


def _signs(piece: Piece, memo: Memo) -> dict[str, bytes]:
    """Encode the bars, and all parts' directions, tuplets and spans."""
    rows: dict[str, list[bytes]] = defaultdict(list)
    for part in piece.all_parts:
        name = part.name if len(piece.all_parts) > 1 else None
        for key in (key for key in SIGNS if getattr(part, key)):
            rows[key] += memo.of_each((key, name), partial(_sign, name), getattr(part, key))
    return memo.of("bars", _bars, piece.ruler, piece.stated.is_a_score) | {
        key: _in_rows(each) for key, each in rows.items()
    }


def _bars(ruler: Ruler, is_a_score: bool) -> dict[str, bytes]:
    return _encoded({"bars": bar_fields(ruler, is_a_score)})


def _sign(part: str | None, sign: Direction | Span | Tuplet) -> bytes:
    return _encode(sign_fields(sign) | _known({"part": part}))


def _candidates(part: Part, memo: Memo) -> list[bytes]:
    layout = _Layout.of(part, names_part=True)
    return memo.of_each(("candidates", layout), lambda note: _encode(_note_fields(note, layout)), part.candidates)


def _notes(parts: Sequence[Part], names_parts: bool, is_a_score: bool, memo: Memo) -> bytes:
    def rows_of(part: Part) -> list[bytes]:
        def row(note: Note) -> bytes:
            return _encode(_note_fields(note, layout) | written_fields(note, is_a_score))

        layout = _Layout.of(part, names_parts)
        return memo.of_each(("notes", layout, is_a_score), row, part.notes)

    rows = [*rows_of(part) for part in parts]
    if len(parts) > 1:
        order = [(note.onset, note.pitch) for part in parts for note in part.notes]
        rows = [rows[number] for number in sorted(range(len(rows)), key=order.__getitem__)]
    return _in_rows(rows)


class _Layout(NamedTuple):
    """What all the rows of a part's notes have."""

    name: str | None
    has_releases: bool
    has_frets: bool

    @classmethod
    def of(cls, part: Part, names_part: bool) -> _Layout:
        return cls(part.name if names_part else None, part.performance.has_releases, bool(part.strings))


def _note_fields(note: Note, layout: _Layout) -> Fields:
    onset, offset, pitch, velocity = note
    fields: Fields = {"onset": onset, "offset": offset, "pitch": pitch, "name": note.name, "velocity": velocity}
    if layout.has_releases:
        fields["release"] = note.key_release
    if note.bend is not None:
        fields["bend"] = note.bend.round(DECIMALS).tolist()
    if layout.has_frets:
        fields["string"], fields["fret"] = note.fret or (None, None)
    if layout.name is not None:
        fields["part"] = layout.name
    fields |= _known({"confidence": note.confidence, "pedalled": note.pedalled, "status": note.status, "id": note.id})
    for verse in sorted({syllable.verse for syllable in note.syllables}):
        syllables = [syllable for syllable in note.syllables if syllable.verse == verse]
        if verse > 1:
            fields.setdefault("verses", {})[str(verse)] = as_typed(syllables)
        else:
            fields |= _known({"lyric": as_typed(syllables), "ends_line": syllables[-1].ends_line or None})
            fields |= _known({"ends_stanza": syllables[-1].ends_stanza or None})
    return fields
