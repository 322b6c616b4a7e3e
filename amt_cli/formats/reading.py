"""Notes from any file that holds them: MIDI, MusicXML or a note list."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from amt_cli.editing.playing.unfolding import played_out
from amt_cli.formats.bounds import check_length
from amt_cli.formats.midi import sequence
from amt_cli.formats.midi.events import HEADER_SEARCHED
from amt_cli.formats.midi.reader import read_midi, tracks
from amt_cli.formats.musicxml.reading import parts as printed
from amt_cli.formats.musicxml.reading.score import is_musicxml, read_score
from amt_cli.formats.opened import Opened
from amt_cli.formats.piece_json.reader import from_fields, is_a_piece
from amt_cli.formats.tables.json_cells import is_json, parse_json
from amt_cli.formats.tables.layouts import UnclearError
from amt_cli.formats.tables.reader import read_note_list
from amt_cli.formats.tables.titles import Layout
from amt_cli.music.mistakes import as_the_score_has_it
from amt_cli.music.note import LATEST, Note
from amt_cli.music.part import Part, empty_part, merged, pitched, with_unique_names
from amt_cli.music.performance import Performance
from amt_cli.music.piece import Piece
from amt_cli.runtime import report
from amt_cli.runtime.errors import InputError
from amt_cli.runtime.files import limits
from amt_cli.runtime.files.folders import MIDI_SUFFIXES, SCORE_SUFFIXES
from amt_cli.runtime.files.text import decode_text
from amt_cli.settings import PageOptions


class UnclearColumnsError(InputError):
    """A note list has several readings, and `--columns` must choose."""


class Reading(NamedTuple):
    """How a file is to be read."""

    columns: Layout | None = None  # overrides what a list's titles or numbers say
    encoding: str | None = None  # of its text
    strings: Sequence[int] = ()  # a guitar's open ones, if a MIDI file has a channel for each
    as_played: bool = False  # MIDI sounds as on a synthesiser, rather than as its tracks are written
    latest: float = LATEST  # s; no time may be later


def read_notes(path: Path) -> list[Note]:
    return read_performance(path).notes


def read_performance(path: Path, columns: Layout | None = None) -> Performance:
    """All pitched parts as one."""
    return merged(pitched(read_parts(path, columns)))


def read_parts(path: Path, columns: Layout | None = None) -> list[Part]:
    """The notes as they sound. Those of an alignment are the score's, in whichever format it is."""
    return list(map(as_the_score_has_it, read_as_played(path, columns).parts.values()))


def read_as_played(path: Path, columns: Layout | None = None) -> Piece:
    """Read a piece as it sounds, for those who need not hear what else is left out."""
    with report.collecting():
        return played_out(read_piece(path, Reading(columns, as_played=True)).piece)


def read_piece(path: Path, how: Reading) -> Opened:
    """Read all that a file states."""
    with _naming(path):
        return _within_limits(_by_content(path, how), how.latest)


def saved_piece(path: Path, data: bytes, how: Reading) -> Opened | None:
    """Read a piece from the content of its JSON file. Any other kind of file gives None."""
    with _naming(path):
        text = decode_text(data, how.encoding, "its text")
        if is_json(text) and is_a_piece(tree := parse_json(text)):
            return _within_limits(from_fields(tree, path, how.latest), how.latest)
    return None


@contextmanager
def _naming(path: Path) -> Iterator[None]:
    """Turn what is wrong with a file's content into an error that names the file."""
    try:
        yield
    except UnclearError as error:
        advice = "name them with --columns, as in onset,offset,pitch or onset:samples@44100,duration:samples@44100,hz"
        raise UnclearColumnsError(f"{path}: {error}; {advice}") from error
    except ValueError as error:
        raise InputError(f"{path}: {error}") from error


def _within_limits(opened: Opened, latest: float) -> Opened:
    piece = opened.piece
    check_length(piece, latest)
    parts = with_unique_names(_until(part, latest) for part in piece.all_parts)
    return opened._replace(piece=piece.with_all_parts(parts or [empty_part()]))


def _until(part: Part, latest: float) -> Part:
    """Messages that come long after the last note change nothing that can be heard."""
    return replace(part, controls=[control for control in part.controls if control.time <= latest])


def _by_content(path: Path, how: Reading) -> Opened:
    named_midi = path.suffix.lower() in MIDI_SUFFIXES
    data = limits.read_within(path, limits.MIDI if named_midi else limits.NOTE_LIST)
    if named_midi or b"MThd" in data[:HEADER_SEARCHED]:
        events = read_midi(path, data)
        if how.as_played:
            return Opened(Piece(all_parts=list(tracks(events).values())))
        return _read_from(sequence.as_written(events, how.encoding, how.strings), path)
    if path.suffix.lower() in SCORE_SUFFIXES or is_musicxml(data):
        try:
            score = printed.as_piece(read_score(path, data))
        except (ValueError, ArithmeticError) as error:
            raise ValueError("not a MusicXML score, or a damaged one") from error
        check_length(score, how.latest)
        return _read_from(printed.with_its_grid(score), path)
    text = decode_text(data, how.encoding, "its text")
    if "\0" in text[:HEADER_SEARCHED]:
        raise ValueError("neither MIDI, MusicXML nor a note list")
    content: Any = parse_json(text) if is_json(text) else text
    if is_a_piece(content):
        return from_fields(content, path, how.latest)
    return _read_from(Piece(all_parts=read_note_list(content, path, how.columns)), path)


def _read_from(piece: Piece, path: Path) -> Opened:
    """Let a piece know its file. If that has strings and frets, they are printed without being asked for."""
    piece = replace(piece, source=None if path == limits.STANDARD_INPUT else path.absolute())
    return Opened(piece, PageOptions(tab=any(part.strings for part in piece.all_parts)))
