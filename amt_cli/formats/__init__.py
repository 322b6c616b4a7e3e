"""MIDI, note lists, model files, plots and previews."""

from pathlib import Path

from amt_cli.errors import SettingsError

SUFFIXES = {"midi": ".mid", "csv": ".csv", "json": ".json", "txt": ".txt", "npz": ".npz"}
FORMATS = {suffix: name for name, suffix in SUFFIXES.items()} | {".midi": "midi"}


def format_of(path: Path) -> str:
    """The output format that a name implies; MIDI if it has no suffix."""
    if path.suffix and path.suffix.lower() not in FORMATS:
        raise SettingsError(f"{path}: the suffix names no format; use {', '.join(SUFFIXES.values())}, or give -f")
    return FORMATS.get(path.suffix.lower(), "midi")
