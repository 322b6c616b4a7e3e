"""Reading what stands over and under a score's notes: chord symbols and lyrics."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from xml.etree.ElementTree import Element

from amt_cli.formats.musicxml.degrees import as_extra
from amt_cli.music.chord_names import NO_CHORD, QUALITIES, ChordName
from amt_cli.music.note import Syllable
from amt_cli.music.signatures import LINE_OF_FIFTHS, Key
from amt_cli.runtime.files.text import printable

_BY_KIND: dict[str, tuple[str, ...]] = {quality.kind: (name,) for name, quality in QUALITIES.items()}
_BY_KIND |= {"augmented-seventh": ("aug", "b7"), "dominant-seventh": ("7",), "pedal": ("5", "*5")}
_BY_KIND |= {"major-11th": ("maj9", "11"), "Neapolitan": ("maj",), "Italian": ("maj", "*5", "#6")}
_BY_KIND |= {"French": ("maj", "b5", "#6"), "German": ("maj", "#6"), "Tristan": ("hdim7",)}


def chord_label(harmony: Element, transposition: int) -> str | None:
    """A chord symbol's label, at sounding pitch. A kind that Harte's syntax lacks, such as a numeral, gives None."""
    kind = harmony.findtext("kind", "").strip()
    if kind == "none":
        return NO_CHORD
    with suppress(ValueError, KeyError):
        quality, *extras = _BY_KIND[kind or "major"]
        for degree in harmony.iterfind("degree"):
            alter = round(float(degree.findtext("degree-alter") or 0))
            value, change = int(degree.findtext("degree-value", "")), degree.findtext("degree-type", "").strip()
            extras.append(as_extra(value, alter, change, quality))
        bass = _place(harmony, "bass") if harmony.find("bass") is not None else None
        name = ChordName(_place(harmony, "root"), quality, bass, tuple(dict.fromkeys(extras)))
        return ChordName.parse(
            (name.moved(Key(0).transposed(transposition).fifths) if transposition % 12 else name).label
        ).label
    return None


def _place(harmony: Element, role: str) -> int:
    letter = harmony.findtext(f"{role}/{role}-step", "").strip() or "?"
    return LINE_OF_FIFTHS.index(letter) - 1 + 7 * round(float(harmony.findtext(f"{role}/{role}-alter") or 0))


def verse_names(part: Element) -> list[str]:
    """What a part's verses are called, in order. Programs number them, or call them `part1verse2`."""
    return sorted({lyric.get("number", "1") for lyric in part.iter("lyric")}, key=lambda name: (len(name), name))


def syllables(note: Element, verses: Sequence[str]) -> Iterator[Syllable]:
    """Several of one verse on a note are joined by an elision."""
    for lyric in sorted(note.iterfind("lyric"), key=lambda each: verses.index(each.get("number", "1"))):
        verse, syllabic = verses.index(lyric.get("number", "1")) + 1, "single"
        extend = lyric.find("extend")
        is_extended = extend is not None and extend.get("type", "start") == "start"
        texts = lyric.findall("text")
        for child in lyric:
            if child.tag == "syllabic":
                syllabic = child.text or "single"
            elif child.tag == "text" and (text := printable(child.text or "")):
                is_last = child is texts[-1]
                ends_line = is_last and lyric.find("end-line") is not None
                yield Syllable(text, syllabic not in ("begin", "middle"), ends_line, is_extended and is_last, verse)
