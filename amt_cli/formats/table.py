"""The output formats, and what each can do. It imports no numerics, so that help starts at once."""

from collections.abc import Collection
from pathlib import Path
from typing import Literal, NamedTuple

from amt_cli.runtime.errors import SettingsError, suggestion

Need = Literal["salience", "words", "chords", "sections", "score"]
Content = Literal[
    "tempo",
    "bends",
    "pedal",
    "chords",
    "sections",
    "words",
    "factors",
    "heading",
    "capo",
    "staves",
    "chord names",
    "diagrams",
    "paper",
]

_SHEET: tuple[Content, ...] = ("chords", "sections", "words", "heading", "capo", "chord names")
_PAGE: tuple[Content, ...] = (*_SHEET, "pedal", "staves", "diagrams", "paper")
_ALL: tuple[Content, ...] = (*_PAGE, "bends", "tempo")


class Format(NamedTuple):
    name: str  # writers.py has a function for it, such as `as_midi`
    suffixes: tuple[str, ...]  # the usual one first
    holds: tuple[Content, ...] = ()  # beside the notes
    needs: tuple[Need, ...] = ()  # what it is made of, which is found if need be
    is_binary: bool = False
    is_played: bool = False  # a score's repeats and ornaments are written out in it
    is_a_score_to_read: bool = False  # `notate` takes such files from a folder
    is_the_piece: bool = False  # it keeps what is hidden, and opens again as it was saved
    is_a_player: bool = False  # it shows the score and the notes, and plays the recording


FORMATS = {
    format.name: format
    for format in (
        Format(
            "midi",
            (".mid", ".midi"),
            ("tempo", "bends", "pedal", "chords", "sections", "words", "heading"),
            is_binary=True,
            is_played=True,
        ),
        Format("csv", (".csv",), ("pedal",), is_played=True),
        Format("json", (".json",), _ALL, is_the_piece=True),
        Format("txt", (".txt",), ("pedal",), is_played=True),
        Format("npz", (".npz",), ("factors",), ("salience",), is_binary=True),
        Format("musicxml", (".musicxml", ".xml"), _PAGE, ("score",), is_a_score_to_read=True),
        Format("mxl", (".mxl",), _PAGE, ("score",), is_binary=True, is_a_score_to_read=True),
        Format("svg", (".svg",), _PAGE, ("score",)),
        Format("pdf", (".pdf",), _PAGE, ("score",), is_binary=True),
        Format("lab", (".lab",), ("chords",), ("chords",), is_played=True),
        Format("html", (".html",), _ALL, is_a_player=True),
        Format("lrc", (".lrc",), ("words", "heading"), ("words",), is_played=True),
        Format("elrc", (".lrc", ".elrc"), ("words", "heading"), ("words",), is_played=True),
        Format("chordpro", (".cho", ".chordpro"), (*_SHEET, "diagrams"), ("chords", "sections")),
        Format("chart", (".crd",), _SHEET, ("chords", "sections")),
        Format("chart-pdf", (".chart.pdf",), (*_SHEET, "diagrams", "paper"), ("chords", "sections"), is_binary=True),
    )
}
FROM_NOTES = tuple(name for name, format in FORMATS.items() if "salience" not in format.needs)
ALIGNED = tuple(name for name, format in FORMATS.items() if format.needs in ((), ("score",)))
BY_SUFFIX = {suffix: name for name, format in reversed(FORMATS.items()) for suffix in format.suffixes}  # the first wins


def find_format(name: str) -> Format:
    if name not in FORMATS:
        raise SettingsError(f"unknown format '{name}'; {suggestion(name, FORMATS)}")
    return FORMATS[name]


def format_of(path: Path, offered: Collection[str] = FORMATS, default: str = "midi") -> str:
    """Return the output format that a name implies, or the default if it has no suffix."""
    by_two_suffixes = BY_SUFFIX.get("".join(path.suffixes[-2:]).lower())
    format = by_two_suffixes or BY_SUFFIX.get(path.suffix.lower()) if path.suffix else default
    if format is None or format not in offered:
        suffixes = ", ".join(dict.fromkeys(FORMATS[name].suffixes[0] for name in offered))
        raise SettingsError(f"{path}: the suffix names no format; use {suffixes}, or give -f")
    return format
