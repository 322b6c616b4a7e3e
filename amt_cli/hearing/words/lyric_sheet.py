"""From a pasted text to its lines as they are sung: repeats are written out, and what is not sung is set aside."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from amt_cli.hearing.words.line_kinds import Row, rows_of
from amt_cli.hearing.words.typed_words import TypedWord, typed_words
from amt_cli.music.note import Syllable
from amt_cli.music.section import kind_of
from amt_cli.runtime.errors import InputError, naming
from amt_cli.runtime.files.text import decode_text

_LARGEST, _MOST_WORDS = 1 << 18, 5000  # bytes of a file; and words, with every repeat written out
_TOO_LONG = f"is too long for lyrics, which may have {_MOST_WORDS} words"
_COUNTED = {"chords": "the chords", "time": "the times", "translation": "a translation"}
_MOST_QUOTED, _LONGEST_QUOTE = 5, 30  # lines, and letters of each


class Line(NamedTuple):
    words: tuple[TypedWord, ...]
    row: Row  # one that is not `sung` is doubtful, and counts only if it is heard
    heading: str | None = None  # of the section that begins with it

    @property
    def seems_sung(self) -> bool:
        return self.row.kind == "sung"

    def syllables(self, language: str | None) -> list[tuple[Syllable, int]]:
        return [*word.syllables(language) for word in self.words]


class Lyrics(NamedTuple):
    lines: Sequence[Line] = ()
    unsung: Sequence[Row] = ()  # those that surely are not

    @property
    def likely_lines(self) -> list[Line]:
        return [line for line in self.lines if line.seems_sung]

    def left_out(self, sung: Iterable[Line]) -> str:
        """Say in a few words what of the text is not among some lines."""
        kept = {line.row for line in sung}
        rows = [*self.unsung, *(line.row for line in self.lines if line.row not in kept)]
        quotes = [f"'{row.text[:_LONGEST_QUOTE]}'" for row in dict.fromkeys(rows) if row.kind not in _COUNTED]
        more = [f"{len(quotes) - _MOST_QUOTED} more lines"] * (len(quotes) > _MOST_QUOTED)
        kinds = [name for kind, name in _COUNTED.items() if any(row.kind == kind for row in rows)]
        return ", ".join([*kinds, *quotes[:_MOST_QUOTED], *more])


@dataclass
class _Stanza:
    heading: str | None = None
    times: int = 1
    lines: list[Line] = field(default_factory=list)
    has_a_gap: bool = False  # a blank line stands under its heading
    has_chords: bool = False

    @property
    def is_worded(self) -> bool:
        return any(line.seems_sung for line in self.lines)


def read_lyrics(path: Path, encoding: str | None = None) -> Lyrics:
    with naming(path), path.open("rb") as file:
        data = file.read(_LARGEST + 1)
    if len(data) > _LARGEST:
        raise InputError(f"{path}: {_TOO_LONG}")
    text = decode_text(data, encoding, str(path))
    lyrics = parse_lyrics("" if "\0" in text or text.startswith(("{\\rtf", "%PDF")) else text, str(path))
    if not lyrics.likely_lines:
        raise InputError(f"{path}: holds no words as plain text")
    return lyrics


def parse_lyrics(text: str, name: str = "the text") -> Lyrics:
    r"""Read a text. A heading alone stands for its earlier words. Raises InputError if they are too many.

    >>> [line.row.text for line in parse_lyrics("[Chorus]\nLa la (x2)\n\n[Verse]\nHey\n\n[Chorus]").lines]
    ['La la', 'La la', 'Hey', 'La la', 'La la']
    """
    rows = rows_of(text)
    texts = [row.text if row.kind == "sung" or (row.is_doubtful and row.kind != "heading") else "" for row in rows]
    if sum(len(text.split()) for text in texts) > 4 * _MOST_WORDS:  # a word may have been typed in four pieces
        raise InputError(f"{name}: {_TOO_LONG}")
    sung = typed_words([text if row.kind == "sung" else "" for row, text in zip(rows, texts, strict=True)])
    others = typed_words([text if row.kind != "sung" else "" for row, text in zip(rows, texts, strict=True)])
    read = [Line(words or other_words, row) for row, words, other_words in zip(rows, sung, others, strict=True)]

    lines, count = [], 0
    for line in _written_out(_with_verses_named(_stanzas(read))):
        lines.append(line)
        if (count := count + len(line.words)) > _MOST_WORDS:
            raise InputError(f"{name}: {_TOO_LONG}")
    return Lyrics(lines, [row for words, row, *_ in read if not words and row.kind not in ("sung", "heading", "blank")])


def _stanzas(lines: Sequence[Line]) -> list[_Stanza]:
    stanzas = [_Stanza()]
    for line in lines:
        row, last = line.row, stanzas[-1]
        last.has_chords |= row.kind == "chords"
        if row.kind == "heading":
            stanzas.append(_Stanza(row.text, row.times))
        elif line.words:
            last.lines += [line] * row.times
        elif row.kind == "sung" and row.times > 1:
            last.times = row.times
        elif row.kind == "blank" and (last.is_worded or last.has_chords):
            stanzas.append(_Stanza())
        elif row.kind == "blank" and last.heading:
            last.has_a_gap = True
    return list(_with_lone_headings_apart(stanzas))


def _with_lone_headings_apart(stanzas: Sequence[_Stanza]) -> Iterator[_Stanza]:
    """`Chorus` between blank lines repeats the chorus, unless that has such a gap too, or its words follow again."""
    first: dict[str, _Stanza] = {}
    for stanza in stanzas:
        if stanza.heading and stanza.is_worded:
            earlier = first.setdefault(kind_of(stanza.heading), stanza)
            is_another = not {line.row for line in stanza.lines} & {line.row for line in earlier.lines}
            if stanza.has_a_gap and not earlier.has_a_gap and is_another and kind_of(stanza.heading) != "verse":
                yield _Stanza(stanza.heading, stanza.times)
                stanza = _Stanza(lines=stanza.lines)
        yield stanza


def _with_verses_named(stanzas: list[_Stanza]) -> list[_Stanza]:
    """In a text that heads only its chorus and the like, the other stanzas are the verses."""
    kinds = Counter(kind_of(stanza.heading) for stanza in stanzas if stanza.heading)
    if kinds.keys() & {"chorus", "refrain"} and "verse" not in kinds:
        for number, verse in enumerate((stanza for stanza in stanzas if stanza.is_worded and not stanza.heading), 1):
            verse.heading = f"Verse {number}"
    return stanzas


def _written_out(stanzas: Sequence[_Stanza]) -> Iterator[Line]:
    earlier: dict[str, list[Line]] = {}
    for stanza in stanzas:
        heading, lines = stanza.heading, stanza.lines
        if heading and stanza.is_worded:
            earlier[kind_of(heading)] = earlier[heading.casefold()] = lines
        elif heading and kind_of(heading) != "verse":
            lines = earlier.get(heading.casefold()) or earlier.get(kind_of(heading), lines)
        sung = [number for number, line in enumerate(lines) if line.seems_sung] or [-1]
        for turn in range(stanza.times):
            for number, line in enumerate(lines):
                is_first, is_last = (turn, number) == (0, sung[0]), (turn, number) == (stanza.times - 1, sung[-1])
                last = line.words[-1]._replace(ends_line=True, ends_stanza=is_last)
                yield Line((*line.words[:-1], last), line.row, heading if is_first else None)
