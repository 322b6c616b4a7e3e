"""What each line of a pasted text is: sung, a heading, chords, a time, or something else.

The text may be plain lyrics, a chord sheet, ChordPro, subtitles or LRC. No format is recognised as such, since people
mix them. A line is judged by itself, and then by its neighbours.
"""

import html
import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise, takewhile
from typing import Literal, NamedTuple

from amt_cli.music.chord_names import as_label
from amt_cli.runtime.files.text import printable

Kind = Literal["sung", "heading", "chords", "time", "other", "translation", "blank"]

_SURE_NAMES = (
    r"intro|outro|verse|(?:pre|post)[- ]?(?:chorus|coro|refrain)|chorus|interlude|instrumental|middle (?:8|eight)"
    r"|couplet|estrofa|estribillo|refrão|strophe|strofa|ritornello|zwischenspiel|куплет|припев|проигрыш"
)
# A song's own line may be one of these.
_ALSO_WORDS = r"refrain|bridge|hook|coda|solo|break|tag|ending|pont|coro|verso|vers|puente|ponte"
_NAME = (
    r"(?:(?:\d(?:st|nd|rd|th)|first|second|third|last|final|guitar|piano|sax|bass|drum|instrumental) )?"
    rf"(?:{_SURE_NAMES}|{_ALSO_WORDS})(?: ?\d+[a-d]?| (?:[ivx]{{1,4}}|one|two|three|four|five|[a-d])\b)?"
)
_HEADING = re.compile(rf"(?i)[(*#{{=_ -]*(?:repeat )?({_NAME})[ :.)*}}=_-]*")
_IN_BRACKETS = re.compile(r"(?i)[\[【](?:repeat )?([^\[\]:]+)(?::[^\[\]]*)?[\]】]:?")
_LABEL = re.compile(rf"(?i)(?:\[({_NAME})[^\]]*\]:?|\(({_NAME})\):?|({_NAME}) ?:|(\d\d?)[.)](?!\s*\d))\s*(?=\S)")
_TIMES = re.compile(
    r"(?i)\s*(?:[(\[]\s*(?:repeat\b\s*)?(?:[x×]?\s?(\d\d?)\s?(?:[x×]|times)|[x×]\s?(\d\d?)|bis|twice|repeat)\s*[)\]]"
    r"|(?<!\w)(?:repeat )?(?:(\d)\s?[x×]|[x×]\s?(\d)))(?=[\])]?:?$)"
)

_STAMP = re.compile(r"\[(\d{1,3}):(\d\d(?:[.:,]\d{1,3})?)\]")
_CUE = re.compile(r"[\d:.,]+ ?--> ?[\d:.,]+.*|\d+:\d\d[\d:.]*(?:,\d+:\d\d[\d:.]*)?")
_DIALOGUE = re.compile(r"(?m)^Dialogue:[^,]*,([^,]*),(?:[^,]*,){7}(.*)")  # of SubStation's subtitles
_MARKUP = re.compile(r"(?i)</?(?:[biucv]|font|span)\b[^<>]*>|<\d+:\d\d[.:\d]*>|\{\\[^{}]*\}|[♪♫\u200b\ufeff]")
_MOST_AT_ONE_TIME = 3  # lines: a song's, its translation and its pronunciation. More have simply not been timed

_DIRECTIVE = re.compile(r"\{\s*([\w-]+)[:\s]*(.*?)\s*\}")  # of ChordPro
_ENVIRONMENTS = {"soc": "chorus", "sov": "verse", "sob": "bridge", "sot": "tab", "sog": "grid"}
_BRACKETED = re.compile(r"\[([^\[\]]*)\]")
_NOT_A_CHORD = re.compile(r"(?i)[x×]\d|\d[x×]|[-|:/.%*\s]*")  # what else a line of chords may have
_REMARK = re.compile(  # to the player, beside the chords
    r"(?i)\([^()]*\)|\b(?:riff|fill|lick|hold|stop|pause|tacet|muted?|palm|let (?:it )?ring|(?:one )?strum)\b ?\d?"
)
_ROOTS = {"H": "B", "Do": "C", "Re": "D", "Ré": "D", "Mi": "E", "Fa": "F", "Sol": "G", "La": "A", "Si": "B"}
_ROOTS |= {f"{letter}is": f"{letter}#" for letter in "CDFGA"} | {"Es": "Eb", "As": "Ab", "Des": "Db"}
_ROOT = re.compile(rf"(?i)(?:^|(?<=/))(?:{'|'.join(_ROOTS)})(?!dd|ug)")
_PLAINLY_CHORDS = re.compile(r"[\d#♯♭/|]|\S(?:\s\s|\t)|\b[A-H](?:b?m(?:aj)?|b|sus|dim)\s|\b[CDEFG]\s+[A-G]\b|^[CDFG]$")

_ABOUT_THE_SONG = re.compile(
    r"(?i)(?:capo\b\W*(?:on |at |fret )*(?:\d|[ivx]+\b|none)|no capo|standard tuning|key(?: of)? [A-G][#b]?m?(?:,|$)"
    r"|(?:title|artist|album|key|tuning|tempo|time|bpm|chords|difficulty|strumming|source|songwriters?|writers?|kind"
    r"|language|lyrics|music|composer|作[词詞曲]|编曲|編曲|[词詞曲])(?:\(s\))?\s*[:：]|WEBVTT|NOTE --|©|copyright\b"
    r"|(?:written|words|lyrics|music|words (?:and|&) music|composed|tabbed|transcribed|produced) by\b"
    r"|\[(?:ti|ar|al|au|by|re|ve|id|la|length|offset|tool):|https?://|www\.|[a-h]?[#b]?\s?[|:][-\dhpbrx/\\~|]{6}"
    r"|\w+ [\dx]{6}$).*|.*\blyrics ©.*"
)
# What a lyrics site adds. Some of it is copied without a line break.
_OF_A_SITE = re.compile(
    r"^\d+ Contributors?(?:.* Lyrics\b)?|^Translations?$|You might also like|\d*Embed$|^See .+ Live(?:$|(?=Get))"
    r"|Get tickets as low as \S+|^.*\bRead More$|^Submit Corrections$"
)
_PAGE_TITLE = re.compile(r"(?i).+ (?:lyrics|chords|tabs?)(?: by .+)?")
_SOUNDS = re.compile(r"(?i)[(\[](?:music|applause|laughter|spoken|whispered|(?:repeat \w+ )?fades?(?: out)?)[)\]]")
_OPENING = 4  # lines among which a page's heading stands


class Row(NamedTuple):
    kind: Kind
    text: str = ""  # the words, or the heading's name
    times: int = 1  # for which it, or with no text its stanza, is sung
    is_doubtful: bool = False  # it may be sung although it seems not to be, or the reverse


def rows_of(text: str) -> list[Row]:
    r"""Give each line its kind, in the order of singing. One that holds several things, such as a label, is divided.

    >>> [row[:2] for row in rows_of("Capo 2\n1. [G]Hey\nC   D7")]
    [('other', 'Capo 2'), ('heading', 'Verse 1'), ('chords', '[G]'), ('sung', 'Hey'), ('chords', 'C D7')]
    """
    text = "\n".join(map("\n".join, _DIALOGUE.findall(text))).replace("\\N", "\n") or text
    text = html.unescape(_MARKUP.sub("", re.sub(r"(?i)<br ?/?>\n?", "\n", text)))
    lines = [line.strip() for line in unicodedata.normalize("NFC", text).split("\n")]
    is_chordpro = any(map(_DIRECTIVE.fullmatch, lines))
    cues = [list(_rows(cue, is_chordpro)) for cue in _in_cues(lines)]
    rows = [*cue for cue in _with_translations(cues)]
    return _in_context(_single_spaced(_without_the_heading_of_a_page(rows)))


def _in_cues(lines: Sequence[str]) -> list[list[str]]:
    """Group the lines by their times, each group after its time. A line with several stamps stands at each."""
    cues: dict[float, list[str]] = defaultdict(list)
    times = [-1.0]
    for line, following in zip(lines, [*lines[1:], ""], strict=True):
        if stamps := _STAMP.findall(line):
            times = [60 * int(minutes) + float(re.sub("[:,]", ".", seconds)) for minutes, seconds in stamps]
            line = _STAMP.sub("", line).strip()
        elif _CUE.fullmatch(line):
            times, line = [max(cues, default=0) + 1], "0:00"
        elif line.isdigit() and _CUE.fullmatch(following):
            continue
        for time in times:
            cues[time] += ["0:00"] * bool(stamps) + [line] * bool(line or not stamps)
    return [cues[time] for time in sorted(cues)]


def _rows(lines: Sequence[str], is_chordpro: bool) -> Iterator[Row]:
    is_a_tablature = False
    for line in lines:
        if (directive := _DIRECTIVE.fullmatch(line)) and not _HEADING.fullmatch(line):
            name = _ENVIRONMENTS.get(directive[1], directive[1].removeprefix("start_of_"))
            is_a_tablature = name in ("tab", "grid")
            yield from _directed(name, re.sub(r'^label="(.*)"', r"\1", directive[2]), line)
        elif is_a_tablature or (is_chordpro and line.startswith("#")):
            yield Row("other", printable(line))
        else:
            yield from _judged(line)


def _directed(name: str, text: str, line: str) -> Iterator[Row]:
    if name in ("verse", "chorus", "bridge"):
        yield Row("heading", printable(text) or name.capitalize())
    elif name.startswith("end_of_") or name in ("eoc", "eov", "eob", "eot", "eog"):
        yield Row("blank")
    elif name.startswith("comment") or name in ("c", "ci", "cb"):
        yield next((row for row in _judged(text) if row.kind == "heading"), Row("other", printable(text)))
    else:
        yield Row("other", printable(line))


def _judged(line: str) -> Iterator[Row]:
    """Judge a line by itself."""
    if not line or _CUE.fullmatch(line):
        yield Row("time" if line else "blank")
        return
    if _ABOUT_THE_SONG.fullmatch(line) or _SOUNDS.fullmatch(line):
        yield Row("other", printable(line), is_doubtful=line[0].isalpha())
        return
    yield from (Row("other", printable(added), is_doubtful=True) for added in _OF_A_SITE.findall(line))
    line = _OF_A_SITE.sub("", line).strip()
    sign = _TIMES.search(line)
    times = max(int(sign[sign.lastindex]), 1) if sign and sign.lastindex else 2 if sign else 1
    line = _TIMES.sub("", line)

    if chords := next(filter(_are_chords, (line, _REMARK.sub("", line).strip())), None):
        yield Row("chords", printable(line), is_doubtful=not _PLAINLY_CHORDS.search(chords) and "[" not in line)
    elif heading := _HEADING.fullmatch(line) or _IN_BRACKETS.fullmatch(line):
        is_a_word = re.fullmatch(rf"(?i)(?:{_ALSO_WORDS})\.*", line) and times == 1
        yield Row("heading", line if is_a_word else _as_a_name(heading[1]), times, is_doubtful=bool(is_a_word))
    elif label := _LABEL.match(line):
        yield Row("heading", f"Verse {label[4]}" if label[4] else _as_a_name(label[label.lastindex or 0]))
        yield from (row._replace(times=times) for row in _judged(line[label.end() :]))
    elif line or times > 1:
        for found in _BRACKETED.finditer(line):
            yield Row("chords" if _are_chords(found[1]) else "other", printable(found[0]))
        yield Row("sung", printable(_BRACKETED.sub("", line)), times)


def _as_a_name(text: str) -> str:
    return printable(text[:1].upper() + text[1:])


def _are_chords(line: str) -> bool:
    names = [name for name in re.split(r"[\s|,\[\]]+", line) if not _NOT_A_CHORD.fullmatch(name.strip("()"))]
    return bool(names) and all(map(_is_a_chord, names))


def _is_a_chord(name: str) -> bool:
    """It may have a German or a Latin root."""
    name = name.removeprefix("(").removesuffix(")") if name.startswith("(") else name.rstrip("*")
    for spelling in name, _ROOT.sub(lambda root: _ROOTS[root[0].capitalize()], name):
        try:
            return name[:1].isupper() and name not in ("N", "X") and bool(as_label(spelling))
        except ValueError:
            continue
    return False


def _with_translations(cues: Sequence[list[Row]]) -> Iterator[list[Row]]:
    """Only the first line of a time is sung if others have its stamp too, or if most are followed in another script."""
    sung = [[row for row in cue if row.kind == "sung" and row.text] for cue in cues]
    is_bilingual = sum(len({_script(row.text) for row in rows}) > 1 for rows in sung) > max(len(cues) / 2, 1)
    for cue, rows in zip(cues, sung, strict=True):
        stamps = sum(row.kind == "time" and after.kind == "sung" for row, after in pairwise(cue))
        is_stamped_again = 1 < stamps == len(rows) <= _MOST_AT_ONE_TIME
        later = [
            row for row in rows[1:] if is_stamped_again or (is_bilingual and _script(row.text) != _script(rows[0].text))
        ]
        yield [
            Row("translation", row.text, is_doubtful=True) if any(row is each for each in later) else row for row in cue
        ]


def _script(text: str) -> str:
    letter = next(filter(str.isalpha, text), " ")
    return "CJK" if letter >= "\u2e80" else unicodedata.name(letter).split()[0]


def _without_the_heading_of_a_page(rows: list[Row]) -> list[Row]:
    """Whatever stands just over a line such as `Capo 2` or `Yesterday Lyrics` is a title or an artist."""
    opening = list(takewhile(lambda row: row.kind in ("sung", "other"), rows[:_OPENING]))
    about = [
        number
        for number, row in enumerate(opening)
        if _ABOUT_THE_SONG.fullmatch(row.text) or (_PAGE_TITLE.fullmatch(row.text) and row.text.istitle())
    ]
    count = about[-1] + 1 if about else 0
    if len(opening) <= 2 and not count and rows[len(opening) :][:1] == [Row("blank")]:  # perhaps a title and an artist
        return [row._replace(is_doubtful=True) for row in opening] + rows[len(opening) :]
    return [Row("other", row.text, is_doubtful=True) if row.kind == "sung" else row for row in rows[:count]] + rows[
        count:
    ]


def _single_spaced(rows: list[Row]) -> list[Row]:
    """Where a blank line follows nearly every line, as in subtitles, it takes two to end a stanza."""
    lines = "".join(" " if row.kind == "blank" else "t" if row.kind == "time" else "x" for row in rows).strip()
    is_double_spaced = ("xx" not in lines and lines.count("x") > _OPENING) or lines.count(" t") > 0.8 * lines.count("t")
    return [
        row
        for before, row in zip([Row("blank"), *rows], rows, strict=False)
        if not (is_double_spaced and row.kind == "blank" and before.kind != "blank")
    ]


def _in_context(rows: list[Row]) -> list[Row]:
    """Settle the lines that could be words: `Am` or `La La` among no other chords, and `Solo` amid a stanza."""
    has_chords = any(row.kind == "chords" and not row.is_doubtful and "[" not in row.text for row in rows)
    has_stanzas = any(row.kind == "blank" for row in rows[1:-1])
    has_headings = any(row.kind == "heading" and not row.is_doubtful for row in rows)
    settled = []
    for before, row, after in zip([Row("blank"), *rows], rows, [*rows[1:], Row("blank")], strict=False):
        is_amid_words = before.kind in ("sung", "heading") and (has_stanzas or not has_headings)
        is_amid_words |= row.text.casefold().startswith(("solo", "break")) and after.kind == "sung"
        is_sung = {
            "chords": not has_chords or (before.kind == "chords" and " " in row.text),
            "heading": is_amid_words,
        }.get(row.kind)
        settled.append(row._replace(kind="sung") if row.is_doubtful and is_sung else row)
    return settled
