"""The texts of a MIDI file, which does not say what encoding they are in."""

import re
from collections.abc import Sequence

from amt_cli.formats.midi.events import LYRIC, MARKER, TEXT, TRACK_NAME, Event
from amt_cli.runtime.files.text import encoding_of

# What a file may say of its language: in the tags of MIDI's RP-026, or in a karaoke file's heading.
_TAGS = {rb"\{@JP\}|^@LJ(AP|PN)": "cp932", rb"\{@LATIN\}": "cp1252", rb"^@L(RUS|UKR)": "cp1251"}
_UTF_16 = (b"\xff\xfe", b"\xfe\xff")  # with which RP-026 lets a text begin
MARKS = {"ascii": "", "cp1252": "{@LATIN}", "cp932": "{@JP}", "utf-8": "\ufeff"}  # that begin lyrics in each encoding


def encoding_for(lyrics: str) -> str:
    """Choose one of the two that RP-026 has tags for, or else UTF-8. Shift JIS is only for text that has kana."""
    choices = [name for name in MARKS if name != "cp932" or re.search("[\u3040-\u30ff]", lyrics)]
    return next((name for name in choices if lyrics.encode(name, "replace").decode(name) == lyrics), "utf-8")


class Texts:
    """A file that has been through several programs may have some texts in UTF-8, and others in an old encoding."""

    def __init__(self, events: Sequence[Event], encoding: str | None = None) -> None:
        texts = [event for event in events if any(map(event.is_meta, (TEXT, TRACK_NAME, LYRIC, MARKER)))]
        self._given, self._old = encoding, encoding or _tagged(texts) or _recognised(texts)

    def of(self, event: Event) -> str:
        if event.data.startswith(_UTF_16):
            return event.data.decode("utf-16", "replace")
        return event.data.strip(b"\0").decode(self._old if self._given or _is_old(event) else "utf-8-sig", "replace")


def _is_old(text: Event) -> bool:
    return not text.data.startswith(_UTF_16) and text.data.decode(errors="ignore").encode() != text.data


def _tagged(texts: Sequence[Event]) -> str | None:
    stated = (name for tag, name in _TAGS.items() if any(re.search(tag, text.data, re.IGNORECASE) for text in texts))
    return next(stated, None)


def _recognised(texts: Sequence[Event]) -> str:
    """Judge the old texts together with the plain ones of their kind, so that syllables make whole words again."""
    kinds = {text.first for text in texts if _is_old(text)}
    sample = [text for text in texts if text.first in kinds and (_is_old(text) or text.data.isascii())]
    pieces = (text.data.strip(b"\0") + (b"" if text.first in (LYRIC, TEXT) else b"\n") for text in sample)
    return encoding_of(b"".join(pieces), name="its text") if sample else "utf-8"
