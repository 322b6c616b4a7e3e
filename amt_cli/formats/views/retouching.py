"""What is changed in a page that Verovio has engraved, so that any viewer shows it as it should be."""

import re
from functools import cache
from pathlib import Path

import verovio

from amt_cli.formats.views.gestures import with_gestures

VEROVIO_DATA = Path(verovio.__path__[0], "data")

# Verovio sets a tempo mark's note, a chord symbol's accidental and a dynamic among words in a music font
# that no viewer has.
_IN_THE_MUSIC_FONT = re.compile(r'<tspan font-family="Leipzig"[^>]*? font-size="(\d+)px"[^>]*>([^<]*)</tspan>')
_TEMPO_MARK = re.compile(r'(class="tempo"[^>]*>)<text x="(-?\d+)" y="(-?\d+)"(.*?</text>)')
_ACCIDENTALS = str.maketrans(
    {"\ue260": "♭", "\ue261": "♮", "\ue262": "♯", "\ue263": "♯♯", "\ue264": "♭♭"}
    | {"\uea64": "♭", "\uea65": "♮", "\uea66": "♯", "\ued60": "♭", "\ued61": "♮", "\ued62": "♯"}
)
_DYNAMIC_GLYPHS = "p m f r s z n pppppp ppppp pppp ppp pp mp mf pf ff fff ffff fffff ffffff fp fz sf sfp sfpp sfz"
_DYNAMIC_GLYPHS += " sfzp sffz rf rfz"
_DYNAMICS = dict(enumerate(_DYNAMIC_GLYPHS.split(), 0xE520))
_EM, _GLYPH_WIDTH = 1000, 390  # font units; the second is the room that a note or its dot takes
_TITLE_LINE = re.compile(
    r'(class="rend" x="\d+" y=")(\d+)(" text-anchor="middle"><tspan [^>]*><tspan font-size=")(\d+)'
)
_CHANCE_ID = re.compile(r' id="[a-z0-9]+"(?= class)| id-[a-z0-9]+(?=")')
_TITLE_SCALE, _TITLE_SPACING = 1.5, 1.75


def retouched(page: str, number: int) -> str:
    page = _TITLE_LINE.sub(_enlarged, page) if number == 1 else _numbered(page, number)
    return _with_own_ids(with_gestures(_without_the_music_font(page)), number)


def _numbered(page: str, number: int) -> str:
    """The number stands in the middle of the bottom margin. Verovio draws one only under a heading of its own."""
    looks = 'x="50%" y="98%" text-anchor="middle" font-family="Times, serif" font-size="36px"'
    return f'{page.rstrip().removesuffix("</svg>")}<text class="page-number" {looks}>{number}</text></svg>'


def without_chance_ids(page: str, number: int) -> str:
    """Verovio's own ids change with any note. Without them, a line that is engraved as before has the same text."""
    own = re.findall(r' id="(\w+)"', page[: page.index(">")])[0]
    return _CHANCE_ID.sub("", page).replace(own, f"page{number}")


def _enlarged(line: re.Match[str]) -> str:
    """Verovio ignores a credit's size, so a title's lines are made larger, and spread into the margin above."""
    opening, y, middle, size = line.groups()
    last = max(int(other[2]) for other in _TITLE_LINE.finditer(line.string))
    return f"{opening}{last - _TITLE_SPACING * (last - int(y)):.0f}{middle}{_TITLE_SCALE * int(size):.0f}"


def _without_the_music_font(page: str) -> str:
    page = _TEMPO_MARK.sub(_with_its_note_drawn, page)
    return _IN_THE_MUSIC_FONT.sub(_in_letters, page)


def _in_letters(span: re.Match[str]) -> str:
    letters = span[2].translate(_DYNAMICS)
    style = "" if letters == span[2] else ' font-weight="bold" font-style="italic"'
    return f'<tspan font-size="{int(span[1]) * 2 // 3}px"{style}>{letters.translate(_ACCIDENTALS)}</tspan>'


def _with_its_note_drawn(mark: re.Match[str]) -> str:
    """The note becomes an outline, and the words after it move to make room."""
    opening, x, y, rest = mark[1], float(mark[2]), mark[3], mark[4]
    outlines = ""
    for size, glyphs in _IN_THE_MUSIC_FONT.findall(rest):
        for glyph in "".join(glyphs.split()):
            outlines += f'<g transform="translate({x:g},{y}) scale({int(size) / _EM:g})">{_outline(glyph)}</g>'
            x += _GLYPH_WIDTH * int(size) / _EM
    words = _IN_THE_MUSIC_FONT.sub("", rest)
    return f'{opening}{outlines}<text x="{x:g}" y="{y}"{words}'


@cache
def _outline(glyph: str) -> str:
    return "".join(re.findall(r"<path[^>]*/>", (VEROVIO_DATA / "Leipzig" / f"{ord(glyph):04X}.xml").read_text()))


def _with_own_ids(page: str, number: int) -> str:
    """Verovio gives each page's root and glyphs the same ids, which clash once the pages share a document."""
    suffixes = {name.rpartition("-")[2] for name in re.findall(r'href="#([^"]+)"', page)}
    suffixes |= set(re.findall(r'^(?:<\?xml[^>]*>\s*)?<svg [^>]*\bid="([^"]+)"', page))
    for suffix in suffixes:
        page = re.sub(rf'(?<=["#-]){suffix}\b', f"{suffix}p{number}", page)
    return page
