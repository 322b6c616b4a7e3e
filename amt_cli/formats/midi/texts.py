"""The texts of a MIDI file, which does not say what encoding they are in."""

import re
from collections.abc import Sequence
from contextlib import suppress

from amt_cli.files.text import likeliest_encoding
from amt_cli.formats.midi.events import LYRIC, MARKER, TEXT, TRACK_NAME, Event
from amt_cli.runtime import report

# What a file may say of its language: in the tags of MIDI's RP-026, or in a karaoke file's heading.
_TAGS = {rb"\{@JP\}|^@LJ(AP|PN)": "cp932", rb"\{@LATIN\}": "cp1252", rb"^@L(RUS|UKR)": "cp1251"}


class Texts:
    def __init__(self, events: Sequence[Event], encoding: str | None = None) -> None:
        """Without an `encoding`, text is UTF-8 where it can be, and else as the file's tags or its bytes suggest."""
        texts = [event.data for event in events if any(map(event.is_meta, (TEXT, TRACK_NAME, LYRIC, MARKER)))]
        self._is_given, self._encoding = bool(encoding), encoding or _guessed(texts)

    def of(self, event: Event) -> str:
        data = event.data.strip(b"\0")
        if not self._is_given:
            with suppress(UnicodeError):
                return data.decode("utf-8-sig")
        if data.startswith((b"\xff\xfe", b"\xfe\xff")):
            return event.data.decode("utf-16", "replace")
        return data.decode(self._encoding, "replace")


def _guessed(texts: Sequence[bytes]) -> str:
    old = [text for text in texts if text.decode(errors="ignore").encode() != text]
    tagged = (name for tag, name in _TAGS.items() if any(re.search(tag, text, re.IGNORECASE) for text in texts))
    if not old:
        return "utf-8"
    if stated := next(tagged, None):
        return stated
    name = likeliest_encoding(b"".join(old))
    report.caution(f"its text is not UTF-8, and was read as {name}; if that is wrong, give --encoding")
    return name
