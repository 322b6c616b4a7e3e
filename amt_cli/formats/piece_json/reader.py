"""JSON to a piece. A person may have edited the file, so every field is checked."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from amt_cli.analysis.steps import with_grid
from amt_cli.analysis.writing.rebarring import fingerprints, keys_of, rebarred
from amt_cli.editing.following import in_agreement
from amt_cli.editing.words import with_words
from amt_cli.formats.bounds import check_length
from amt_cli.formats.opened import Opened
from amt_cli.formats.piece_json import VERSION
from amt_cli.formats.piece_json.grid import read_grid
from amt_cli.formats.piece_json.parts import read_parts
from amt_cli.formats.piece_json.paths import find_file, with_its_recording
from amt_cli.formats.piece_json.places import at, converted, item
from amt_cli.formats.piece_json.schema import PieceFields, StatedFields
from amt_cli.formats.piece_json.signs import read_bars, with_signs, with_timed_dynamics
from amt_cli.formats.piece_json.unknown import check_field_names, warn_of_unread
from amt_cli.music.chord_names import ChordSpan, as_label
from amt_cli.music.lyrics import TimedSyllable, Word, checksum, parse_typed
from amt_cli.music.note import LATEST
from amt_cli.music.origin import Origin, Recording
from amt_cli.music.piece import Piece, Stated
from amt_cli.music.section import Section
from amt_cli.runtime import report
from amt_cli.runtime.errors import suggestion
from amt_cli.runtime.files.history import history_of
from amt_cli.runtime.files.text import printable
from amt_cli.settings import Hints, PageOptions

_ONLY_IN_A_PIECE = {"format_version", "title", "composer", "parts", "page", "pedal", "chords", "sections", "words"}
_ONLY_IN_A_PIECE |= {"beats", "downbeats", "time_signature", "key", "spoken"}


def is_a_piece(tree: Any) -> bool:
    """Whether parsed JSON is a piece, as against a list of notes that another program wrote.

    One that a person has typed may lack `generator`. It is known by a field that a list of notes has no place for.
    """
    if not isinstance(tree, dict):
        return False
    if tree.get("generator") == "amt":
        return True
    if "notes" not in tree or not (telling := [key for key in tree if key in _ONLY_IN_A_PIECE]):
        return False
    try:
        converted(tree, PieceFields)
    except ValueError as error:
        warn_of_unread(telling, f"the file is not a piece of amt's ({error})")
        return False
    return True


def from_fields(tree: dict[str, Any], path: Path | None = None, latest: float = LATEST) -> Opened:
    """Build a piece from parsed JSON. The files that it names are looked for from its `path`.

    Raises ValueError, also for any time after `latest` (s).
    """
    if isinstance(version := tree.get("format_version"), int) and version > VERSION:
        raise ValueError(f"has JSON format {version}, which needs a newer amt")
    check_field_names(tree)
    fields = converted(tree, PieceFields)
    frame = _frame(fields)
    check_length(frame, latest)
    parts, changed = read_parts(fields, frame)
    is_hidden = {printable(part.name) for part in fields.parts if part.hidden}
    piece = replace(
        frame,
        all_parts=parts,
        only=[part.name for part in parts if part.name not in is_hidden] if is_hidden else (),
        names_parts=fields.names_parts or (not fields.parts and any(note.part for note in fields.notes)),
        instrument=fields.instrument,
        title=printable(fields.title),
        composer=printable(fields.composer),
        chords=None if fields.chords is None else _chords(fields.chords),
        sections=None if fields.sections is None else _sections(fields.sections),
        spoken=_spoken(fields),
        origin=_origin(fields, path),
        source=find_file(fields.source, path) if fields.source and path else None,
        history=history_of(tree) or None,
    )
    check_length(piece, latest)
    page, hints = _options(fields)
    if piece.bars:
        piece = _renewed(with_signs(piece, fields), fields, changed)
    if any(part.dynamics for part in fields.parts):
        piece = with_timed_dynamics(with_grid(piece, hints), fields)
        hints = Hints()
    if fields.words is not None and checksum(fields.words) != (fields.as_saved and fields.as_saved.words):
        _check_spans("words", fields.words)
        if fields.as_saved and checksum(piece.words) not in (fields.as_saved.words, checksum(fields.words)):
            report.caution("its words and its notes' lyrics have both been changed, and differ; the words are used")
        piece = with_words(piece, [Word(*word) for word in fields.words])
    return Opened(piece, page, hints)


def _frame(fields: PieceFields) -> Piece:
    """Return a piece with only the grid and the bars."""
    grid = read_grid(fields)
    bars = tuple(read_bars(fields, grid)) if grid else ()
    if not bars and (unread := [key for key in ("bars", "directions", "spans", "tuplets") if getattr(fields, key)]):
        warn_of_unread(unread, f"the file has no {'bars' if grid else 'beats'}")
    is_a_score = bool(bars and fields.stated and fields.stated.is_a_score)
    return Piece(
        grid=grid,
        bars=bars,
        stated=_stated(fields)._replace(tempo_map=grid.stated if grid else None, is_a_score=is_a_score),
    )


def _renewed(piece: Piece, fields: PieceFields, changed: set[int | None]) -> Piece:
    """Write anew whatever depends on a beat, a key or a note that a person has changed."""
    assert piece.grid
    prints = zip(fields.bars, fingerprints(piece), strict=True)
    is_stale = [bool(row.as_saved and row.as_saved[0] != now) for row, now in prints]
    if any(is_stale) or keys_of(piece.bars, piece.grid) != [bar.key for bar in piece.bars]:
        piece = rebarred(piece, piece.grid, is_stale)
    count = sum(len(part.notes) for part in piece.all_parts)
    if changed or (fields.as_saved and fields.as_saved.notes not in (None, count)):
        return in_agreement(piece, changed)
    return piece


def _check_spans(key: str, spans: Sequence[Sequence[Any]]) -> None:
    for index, (start, end, *_) in enumerate(spans):
        if end < start:
            raise ValueError(f"{item(key, index)}: it ends at {end:g} s, before it starts at {start:g} s")


def _chords(rows: Sequence[tuple[float, float, str]]) -> list[ChordSpan]:
    """Where two overlap, the later one cuts the earlier short."""
    _check_spans("chords", rows)
    chords = []
    for index, (start, end, text) in enumerate(rows):
        with at(item("chords", index)):
            chords.append(ChordSpan(start, end, as_label(text)))
    chords.sort(key=lambda chord: chord.start)
    starts = [chord.start for chord in chords[1:]] + [float("inf")]
    return [chord._replace(end=min(chord.end, start)) for chord, start in zip(chords, starts, strict=False)]


def _sections(rows: Sequence[tuple[float, float, str, str]]) -> list[Section]:
    _check_spans("sections", rows)
    return sorted(Section(start, end, printable(letter), printable(name)) for start, end, letter, name in rows)


def _spoken(fields: PieceFields) -> list[TimedSyllable] | None:
    if fields.spoken is None:
        return None
    _check_spans("spoken", fields.spoken)
    return [
        TimedSyllable(start, end, syllable)
        for start, end, text, last in fields.spoken
        for syllable in parse_typed(printable(text), 1, bool(last), last == "stanza")
    ]


def _stated(fields: PieceFields) -> Stated:
    is_new_key = bool(fields.as_saved and fields.as_saved.key != fields.key)
    stated = fields.stated or StatedFields()
    downbeats, chords = tuple(stated.downbeats), tuple(stated.chords)
    return Stated(None, stated.key or is_new_key, downbeats, chords, stated.words, metre=stated.metre)


def _options(fields: PieceFields) -> tuple[PageOptions, Hints]:
    """Without beats, a time signature or a key is taken as its flag would be. Version 1 shows a tablature by frets."""
    options = {"tab": not fields.parts and any(note.fret is not None for note in fields.notes)} | fields.page
    hints = {"tempo": options.pop("tempo", None)}
    with at("page"):
        for key in options.keys() - PageOptions.__struct_fields__:
            raise ValueError(f"unknown option '{key}'; {suggestion(key, PageOptions.__struct_fields__)}")
        page = converted(options, PageOptions)
        converted(hints, Hints)
    if fields.beats is not None:
        return page, Hints()
    hints |= {"time": fields.time_signature, "key": fields.key, "downbeat": fields.downbeats or None}
    return page, converted(hints, Hints)


def _origin(fields: PieceFields, path: Path | None) -> Origin | None:
    if fields.method is None:
        return None
    outline = bytes.fromhex(fields.outline) or None
    origin = Origin(fields.method, fields.tuning, fields.duration, None, fields.version, fields.settings, outline)
    if not (path and (where := fields.recording)):
        return origin
    recording = Recording(where.path, None, {"start": where.start, "duration": where.duration, "track": where.track})
    return with_its_recording(origin._replace(recording=recording), path)
