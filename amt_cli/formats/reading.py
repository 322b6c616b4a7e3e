"""Notes from any file that holds them: MIDI, MusicXML or a note list."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from amt_cli.files import limits
from amt_cli.files.folders import MIDI_SUFFIXES, SCORE_SUFFIXES
from amt_cli.files.text import decode_text
from amt_cli.formats.midi import sequence
from amt_cli.formats.midi.events import HEADER_SEARCHED
from amt_cli.formats.midi.reader import read_midi, tracks
from amt_cli.formats.musicxml import parts as printed
from amt_cli.formats.musicxml.reader import is_musicxml, read_score
from amt_cli.formats.piece_json.reader import from_fields, is_a_piece
from amt_cli.formats.tables.json_cells import is_json, parse_json
from amt_cli.formats.tables.layouts import UnclearError
from amt_cli.formats.tables.reader import read_note_list
from amt_cli.formats.tables.titles import Layout
from amt_cli.music.note import Note
from amt_cli.music.part import Part, merged, pitched, with_unique_names
from amt_cli.music.performance import Performance
from amt_cli.piece import Piece
from amt_cli.runtime import report
from amt_cli.runtime.errors import InputError


class UnclearColumnsError(InputError):
    """A note list has several readings, and `--columns` must choose."""


class Reading(NamedTuple):
    """How a file is to be read."""

    columns: Layout | None = None  # overrides what a list's titles or numbers say
    encoding: str | None = None  # of its text
    strings: Sequence[int] = ()  # a guitar's open ones, if a MIDI file has a channel for each
    as_played: bool = False  # MIDI sounds as on a synthesiser, rather than as its tracks are written
    latest: float = limits.LATEST  # s; no time may be later


def read_notes(path: Path) -> list[Note]:
    return read_performance(path).notes


def read_performance(path: Path, columns: Layout | None = None) -> Performance:
    """All pitched parts as one."""
    return merged(pitched(read_parts(path, columns)))


def read_parts(path: Path, columns: Layout | None = None) -> list[Part]:
    """The notes as they sound, for those who need not hear what else is left out."""
    with report.collecting():
        return list(read_piece(path, Reading(columns, as_played=True)).parts.values())


def read_piece(path: Path, how: Reading) -> Piece:
    """All that a file states."""
    piece, latest = _by_content(path, how), how.latest
    for part in piece.all_parts:
        times = [note.offset for note in part.notes] + [press.up for press in part.performance.pedal or []]
        if (last := max(times, default=0)) > latest:
            raise InputError(f"{path}: lasts until {last:.0f} s, longer than the limit of {latest / 3600:g} hours")
    parts = with_unique_names(_until(part, latest) for part in piece.all_parts)
    return piece.with_parts(parts or Piece([]).all_parts)


def _until(part: Part, latest: float) -> Part:
    """Messages that come long after the last note change nothing that can be heard."""
    return replace(part, controls=[control for control in part.controls if control.time <= latest])


def _by_content(path: Path, how: Reading) -> Piece:
    named_midi = path.suffix.lower() in MIDI_SUFFIXES
    data = limits.read_within(path, limits.MIDI if named_midi else limits.NOTE_LIST)
    if named_midi or b"MThd" in data[:HEADER_SEARCHED]:
        events = read_midi(path, data)
        if how.as_played:
            return Piece(all_parts=list(tracks(events).values()))
        return sequence.as_written(events, how.encoding, how.strings)
    if path.suffix.lower() in SCORE_SUFFIXES or is_musicxml(data):
        try:
            return printed.as_piece(read_score(path, data))
        except (ValueError, ArithmeticError) as error:
            raise InputError(f"{path}: not a MusicXML score, or a damaged one") from error
    text = decode_text(data, how.encoding)
    if "\0" in text[:HEADER_SEARCHED]:
        raise InputError(f"{path}: neither MIDI, MusicXML nor a note list")
    try:
        source: Any = parse_json(text) if is_json(text) else text
        if is_a_piece(source):
            return from_fields(source, path.parent)
        return Piece(all_parts=read_note_list(source, path, how.columns))
    except UnclearError as error:
        advice = "name them with --columns, as in onset,offset,pitch or onset:samples@44100,duration:samples@44100,hz"
        raise UnclearColumnsError(f"{path}: {error}; {advice}") from error
    except ValueError as error:
        raise InputError(f"{path}: {error}") from error
