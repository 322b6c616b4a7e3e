"""MusicXML to pages: Verovio engraves them as SVG, and Typst binds those as a PDF."""

import re
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache, partial
from pathlib import Path
from typing import NamedTuple

import verovio
lazy import typst

from amt_cli.formats.views.fonts import in_installed_fonts
from amt_cli.formats.views.key_changes import signatures_by_staff, with_signatures
from amt_cli.runtime.child import Child
from amt_cli.runtime.errors import InputError
lazy from amt_cli.notation.score import Score

_LAYOUT = {
    "pageMarginLeft": 110,
    "pageMarginRight": 110,
    "pageMarginTop": 110,
    "pageMarginBottom": 110,
    "breaks": "smart",  # a section begins a line, unless the line before would be very short
    "breaksSmartSb": 0.2,
    "scaleToPageSize": True,
    "footer": "none",
    "svgViewBox": True,
    "svgFormatRaw": True,  # spaces between the tags would displace the title
    "spacingLinear": 0.3,
    "lyricWordSpace": 2.0,  # the page's font is wider than the one that Verovio measures
    "smuflTextFont": "none",
    "xmlIdSeed": 1,  # so that the same score gives the same bytes
}
_DATA = Path(verovio.__path__[0], "data")
_SCALE, _COMPACT_SCALE, _MOST_STAVES = 90, 72, 11  # percent; and the staves that fit on a page at the first
_QUICK = 200_000  # bytes of MusicXML that are engraved and bound in well under a second
_one_at_a_time = threading.Lock()  # Verovio numbers its elements from a global counter
engraver = Child(_DATA)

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
_SECTION_NAME, _LETTERS_A_SPACE = re.compile(r"<rehearsal[^>]*>([^<]*)"), 8


class Layout(NamedTuple):
    width: int  # tenths of a millimetre
    height: int
    scale: int  # percent

    @classmethod
    def of(cls, score: Score) -> Layout:
        """Staves are small enough for every part to be on the page."""
        width, height = (round(10 * side) for side in score.paper_size)
        staves = sum(len(part.staves[0]) for part in score.parts)
        return cls(width, height, min(_COMPACT_SCALE if score.is_compact else _SCALE, _SCALE * _MOST_STAVES // staves))


def to_pdf(musicxml: bytes, layout: Layout) -> bytes:
    return _interruptibly(partial(_pdf, layout), in_installed_fonts(musicxml.decode()).encode())


def engrave(musicxml: bytes, layout: Layout) -> list[str]:
    """Each page, as SVG."""
    return _interruptibly(partial(_pages, layout), musicxml)


def to_svg(musicxml: bytes, layout: Layout) -> bytes:
    """The pages, one under another."""
    pages = engrave(musicxml, layout)
    width, height, _ = layout
    placed = (
        page.replace("<svg ", f'<svg y="{number * height}" width="{width}" height="{height}" ', 1)
        for number, page in enumerate(pages)
    )
    total = height * len(pages)
    size = f'width="{width / 10:g}mm" height="{total / 10:g}mm" viewBox="0 0 {width} {total}"'
    paper = '<rect width="100%" height="100%" fill="white"/>'
    return f'<svg xmlns="http://www.w3.org/2000/svg" {size}>{paper}{"".join(placed)}</svg>\n'.encode()


def _interruptibly[T](function: Callable[[bytes], T], musicxml: bytes) -> T:
    """Python handles no signal while Verovio or Typst is at work, so a long score goes to another process.

    So does every score if the path of Verovio's fonts is not ASCII, since it cannot open such a path on Windows.
    That process works in the fonts' folder.
    """
    if len(musicxml) < _QUICK and str(_DATA).isascii():
        return function(musicxml)
    try:
        return engraver.run(partial(function, musicxml))
    except ChildProcessError as error:
        raise InputError("the score could not be engraved, perhaps for lack of memory") from error


def engrave_from(musicxml: bytes, layout: Layout, number: int, first_bar: str, last_bar: str) -> str:
    """Return the one page that begins with a bar, as the page of that `number`. Bars are named by their ids."""
    return _interruptibly(partial(_page_from, layout, number, first_bar, last_bar), musicxml)


def _pages(layout: Layout, musicxml: bytes) -> list[str]:
    with _loaded(musicxml, layout) as toolkit:
        pages = [toolkit.renderToSVG(page + 1) for page in range(toolkit.getPageCount())]
    return [_finished(page, number) for number, page in enumerate(pages, 1)]


def _page_from(layout: Layout, number: int, first_bar: str, last_bar: str, musicxml: bytes) -> str:
    with _loaded(musicxml, layout, {"start": first_bar, "end": last_bar} if number > 1 else None) as toolkit:
        return _without_chance_ids(_finished(toolkit.renderToSVG(1), number), number)


def _without_chance_ids(page: str, number: int) -> str:
    """Verovio's own ids change with any note. Without them, a line that is engraved as before has the same text."""
    own = re.findall(r' id="(\w+)"', page[: page.index(">")])[0]
    return _CHANCE_ID.sub("", page).replace(own, f"page{number}")


@contextmanager
def _loaded(musicxml: bytes, layout: Layout, selection: dict[str, str] | None = None) -> Iterator[verovio.toolkit]:
    with _one_at_a_time:
        verovio.enableLog(verovio.LOG_OFF)
        toolkit = verovio.toolkit(False)
        toolkit.setResourcePath(str(_DATA) if str(_DATA).isascii() else ".")
        score = _as_verovio_needs(musicxml.decode())
        if changes := signatures_by_staff(score):
            toolkit.setOptions({"breaks": "none", "xmlIdSeed": _LAYOUT["xmlIdSeed"]})
            score = with_signatures(toolkit.getMEI(), changes) if toolkit.loadData(score) else score
        toolkit.setOptions(_LAYOUT | {"pageWidth": layout.width, "pageHeight": layout.height, "scale": layout.scale})
        if selection:
            toolkit.setOptions({"header": "none"})
            toolkit.select(selection)
        if not toolkit.loadData(score):
            raise InputError("the score could not be engraved")
        yield toolkit


def _finished(page: str, number: int) -> str:
    page = _TITLE_LINE.sub(_enlarged, page) if number == 1 else _numbered(page, number)
    return _with_own_ids(_without_the_music_font(page), number)


def _numbered(page: str, number: int) -> str:
    """The number stands in the middle of the bottom margin. Verovio draws one only under a heading of its own."""
    looks = 'x="50%" y="98%" text-anchor="middle" font-family="Times, serif" font-size="36px"'
    return f'{page.rstrip().removesuffix("</svg>")}<text class="page-number" {looks}>{number}</text></svg>'


def _as_verovio_needs(musicxml: str) -> str:
    """It draws an underscore or an elision in a syllable from the music font, which no viewer has.

    It also measures a section's name in a narrower font than the page's, so the name's box needs more room.
    """
    musicxml = _SECTION_NAME.sub(lambda name: name[0] + "\u00a0" * (len(name[1]) // _LETTERS_A_SPACE), musicxml)
    return re.sub(r"<text>[^<]*", lambda text: text[0].replace("_", "\u02cd").replace("‿", "\u00a0"), musicxml)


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
    return "".join(re.findall(r"<path[^>]*/>", (_DATA / "Leipzig" / f"{ord(glyph):04X}.xml").read_text()))


def _with_own_ids(page: str, number: int) -> str:
    """Verovio gives each page's root and glyphs the same ids, which clash once the pages share a document."""
    suffixes = {name.rpartition("-")[2] for name in re.findall(r'href="#([^"]+)"', page)}
    suffixes |= set(re.findall(r'^(?:<\?xml[^>]*>\s*)?<svg [^>]*\bid="([^"]+)"', page))
    for suffix in suffixes:
        page = re.sub(rf'(?<=["#-]){suffix}\b', f"{suffix}p{number}", page)
    return page


def _pdf(layout: Layout, musicxml: bytes) -> bytes:
    source = (
        f"#set page(width: {layout.width / 10}mm, height: {layout.height / 10}mm, margin: 0pt)"
        + """
        #set document(date: none)
        #for number in range(sys.inputs.len()) { page(image(bytes(sys.inputs.at(str(number))), width: 100%)) }
    """
    )
    # Typst carries this font, and so it needs none from the system.
    pages = (
        page.replace('font-family="Times, serif"', 'font-family="Libertinus Serif"')
        for page in _pages(layout, musicxml)
    )
    inputs = {str(number): page for number, page in enumerate(pages)}
    return typst.compile(source.encode(), sys_inputs=inputs, pdf_tags=False)  # older Poppler complains of its tags
