"""Lyrics as people paste them: with headings, signs of repetition, and perhaps the times of an LRC file."""

import re
import unicodedata
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from amt_cli.hearing.words.syllables import split_unspaced
from amt_cli.music.section import kind_of
from amt_cli.runtime.errors import InputError, naming
from amt_cli.runtime.files.text import decode_text, printable

_LARGEST, _MOST_WORDS = 1 << 18, 5000  # bytes of a file; and words, with every repeat written out
_KINDS = (
    r"intro|outro|verse|(?:pre|post)[- ]?chorus|chorus|refrain|bridge|hook|coda|interlude|solo|instrumental"
    r"|couplet|pont|estrofa|estribillo|coro|verso|puente|strophe|strofa|ritornello|куплет|припев"
)
_HEADING = re.compile(
    rf"[\[【]([^\[\]]+)[\]】]:?|[(*#{{ ]*(?:repeat )?((?:{_KINDS})(?: ?\d+)?)[ :.)*}}]*", re.IGNORECASE
)
_TIMES = re.compile(r"\s*[(\[]?\s*(?<!\w)(?:[x×]\s?(\d)|(\d)\s?[x×]|(bis|repeat))\s*[)\]]?(?=\]?$)", re.IGNORECASE)
_STAMP = re.compile(r"\[(\d{1,3}):(\d\d(?:[.:]\d{1,3})?)\]")
_LRC_TAGS = re.compile(r"^\[(?:ti|ar|al|au|by|re|ve|id|la|length|offset|tool):.*\]$|<\d+:\d\d[.:\d]*>", re.IGNORECASE)


class Line(NamedTuple):
    words: tuple[str, ...]
    heading: str | None = None  # of the section that begins with it


def read_lyrics(path: Path, encoding: str | None = None) -> list[Line]:
    with naming(path), path.open("rb") as file:
        data = file.read(_LARGEST + 1)
    text = decode_text(data, encoding, str(path)) if len(data) <= _LARGEST else ""
    lines = [] if "\0" in text or text.startswith(("{\\rtf", "%PDF")) else parse_lyrics(text)
    if len(data) > _LARGEST or sum(len(line.words) for line in lines) > _MOST_WORDS:
        raise InputError(f"{path}: is too long for lyrics, which may have {_MOST_WORDS} words")
    if not lines:
        raise InputError(f"{path}: holds no words as plain text")
    return lines


def parse_lyrics(text: str) -> list[Line]:
    r"""The lines as they are sung: a repeat is written out, and a heading alone stands for its earlier words.

    >>> [line.words for line in parse_lyrics("[Chorus]\nLa la (x2)\n\n[Verse]\nHey\n\n[Chorus]")]
    [('La', 'la'), ('La', 'la'), ('Hey',), ('La', 'la'), ('La', 'la')]
    """
    lines: list[Line] = []
    earlier: dict[str, list[tuple[str, ...]]] = {}
    for heading, stanza, times in _stanzas(_in_order(text.split("\n"))):
        if heading and stanza:
            earlier[kind_of(heading)] = earlier[heading.casefold()] = stanza
        elif heading and kind_of(heading) != "verse":
            stanza = earlier.get(heading.casefold()) or earlier.get(kind_of(heading), [])
        lines += [Line(words, None if number else heading) for number, words in enumerate(stanza * times)]
    return lines


def _in_order(rows: list[str]) -> list[str]:
    """Without an LRC file's tags. A row with several times stands at each."""
    rows = [printable(_LRC_TAGS.sub("", unicodedata.normalize("NFC", row).strip())) for row in rows]
    timed = [
        (60 * int(minutes) + float(seconds.replace(":", ".")), _STAMP.sub("", row).strip())
        for row in rows
        for minutes, seconds in _STAMP.findall(row)
    ]
    return [row for _, row in sorted(timed, key=lambda pair: pair[0])] if timed else rows


def _stanzas(rows: list[str]) -> Iterator[tuple[str | None, list[tuple[str, ...]], int]]:
    """Each one's heading, lines, and how often it is sung. A blank row just under a heading ends nothing."""
    heading, stanza, times = None, list[tuple[str, ...]](), 1
    for row in rows:
        sign = _TIMES.search(row)
        is_a_word = sign and sign[3] and not re.search(r"[(\[]", sign[0])
        count = max(int(sign[1] or sign[2] or 2), 1) if sign and not is_a_word else 1
        row = row if is_a_word else _TIMES.sub("", row)
        row += "]" * (row.startswith("[") and "]" not in row)
        if found := _HEADING.fullmatch(row):
            yield heading, stanza, times
            heading, stanza, times = (found[1] or found[2]).partition(":")[0].strip(), [], count
        elif words := words_of(row):
            stanza += [words] * count
        elif count > 1:
            times = count
        elif stanza:
            yield heading, stanza, times
            heading, stanza, times = None, [], 1
    yield heading, stanza, times


def words_of(text: str) -> tuple[str, ...]:
    """Punctuation that stands alone joins the word before. In a script without spaces, each sign counts as a word."""
    words: list[str] = []
    for token in (word for spaced in text.split() for word in split_unspaced(spaced)):
        if re.search(r"[^\W_]|&", token):
            words.append(token)
        elif words and re.fullmatch(r"[,.;:!?…»)]+", token):
            words[-1] += token
    return tuple(words)
