"""Notes from any file that holds them."""

from pathlib import Path

from amt_cli.errors import naming
from amt_cli.formats.midi import read_midi
from amt_cli.formats.note_list import read_note_list
from amt_cli.notes.note import Note


def read_notes(path: Path) -> list[Note]:
    """Read MIDI or a note list, whichever the file is."""
    with naming(path), path.open("rb") as file:
        is_midi = b"MThd" in file.read(256) or path.suffix.lower() in (".mid", ".midi")
    return read_midi(path) if is_midi else read_note_list(path)
