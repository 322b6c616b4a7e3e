"""MIDI, MusicXML, note lists, chord lists and model files, each with its reader beside its writer."""

from collections.abc import Collection
from pathlib import Path

from amt_cli.runtime.errors import SettingsError

SHIPPED = Path(__file__).parent.parent / "models"

MUSICXML = ("musicxml", "mxl")
SCORES = (*MUSICXML, "svg", "pdf")
SUFFIXES = {"midi": ".mid"} | {
    name: f".{name}" for name in ("csv", "json", "txt", "npz", *SCORES, "lab", "html", "lrc")
}
SUFFIXES |= {"chordpro": ".cho", "chart": ".crd"}
FROM_NOTES = tuple(name for name in SUFFIXES if name != "npz")  # the formats that need no salience
FORMATS = {suffix: name for name, suffix in SUFFIXES.items()} | {
    ".midi": "midi",
    ".xml": "musicxml",
    ".chordpro": "chordpro",
}
BINARY = ("midi", "npz", "mxl", "pdf")


def format_of(path: Path, offered: Collection[str] = SUFFIXES, default: str = "midi") -> str:
    """The output format that a name implies, or the default if it has no suffix."""
    format = FORMATS.get(path.suffix.lower()) if path.suffix else default
    if format is None or format not in offered:
        suffixes = ", ".join(SUFFIXES[name] for name in offered)
        raise SettingsError(f"{path}: the suffix names no format; use {suffixes}, or give -f")
    return format
