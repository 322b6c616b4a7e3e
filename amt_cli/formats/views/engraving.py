"""MusicXML to pages: Verovio engraves them as SVG, and Typst binds those as a PDF."""

import re
import threading
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from functools import partial
from math import ceil

import verovio
lazy import typst

from amt_cli.formats.views.fonts import in_installed_fonts
from amt_cli.formats.views.key_changes import signatures_by_staff, with_signatures
from amt_cli.formats.views.layout import MARGIN, Layout
from amt_cli.formats.views.line_breaks import even_lines
from amt_cli.formats.views.retouching import VEROVIO_DATA, retouched, without_chance_ids
from amt_cli.runtime.child import Child
from amt_cli.runtime.errors import InputError

_OPTIONS = {
    **{f"pageMargin{side}": MARGIN for side in ("Left", "Right", "Top", "Bottom")},
    "breaks": "auto",
    "scaleToPageSize": True,
    "footer": "none",
    "svgViewBox": True,
    "svgFormatRaw": True,  # spaces between the tags would displace the title
    "spacingLinear": 0.3,
    "lyricWordSpace": 2.0,  # the page's font is wider than the one that Verovio measures
    "smuflTextFont": "none",
    "xmlIdSeed": 1,  # so that the same score gives the same bytes
}
_EVEN_LINES = {"breaks": "line", "minLastJustification": 0.4}
_QUICK = 200_000  # bytes of MusicXML that are engraved and bound in well under a second
_one_at_a_time = threading.Lock()  # Verovio numbers its elements from a global counter
engraver = Child(VEROVIO_DATA)

_SECTION_NAME, _LETTERS_A_SPACE = re.compile(r"<rehearsal[^>]*>([^<]*)"), 8


def to_pdf(musicxml: bytes, layout: Layout) -> bytes:
    return _interruptibly(partial(_pdf, layout), in_installed_fonts(musicxml.decode()).encode())


def engrave(musicxml: bytes, layout: Layout) -> list[str]:
    """Each page, as SVG."""
    return _interruptibly(partial(_pages, layout), musicxml)


def to_svg(musicxml: bytes, layout: Layout) -> bytes:
    """The pages, one under another."""
    pages = engrave(musicxml, layout)
    width, height = layout.width, layout.height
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
    if len(musicxml) < _QUICK and str(VEROVIO_DATA).isascii():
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
    return [_finished(page, number, layout) for number, page in enumerate(pages, 1)]


def _page_from(layout: Layout, number: int, first_bar: str, last_bar: str, musicxml: bytes) -> str:
    with _loaded(musicxml, layout, {"start": first_bar, "end": last_bar} if number > 1 else None) as toolkit:
        return without_chance_ids(_finished(toolkit.renderToSVG(1), number, layout), number)


def _finished(page: str, number: int, layout: Layout) -> str:
    return retouched(layout.legend.drawn_on(page) if layout.legend and number == 1 else page, number)


@contextmanager
def _loaded(musicxml: bytes, layout: Layout, selection: dict[str, str] | None = None) -> Iterator[verovio.toolkit]:
    with _one_at_a_time:
        verovio.enableLog(verovio.LOG_OFF)
        toolkit = verovio.toolkit(False)
        toolkit.setResourcePath(str(VEROVIO_DATA) if str(VEROVIO_DATA).isascii() else ".")
        score = _as_verovio_needs(musicxml.decode())
        score = layout.legend.with_room_in(score) if layout.legend and not selection else score
        toolkit.setOptions(_OPTIONS | {"breaks": "none"})
        if layout.starts and toolkit.loadData(score):
            score = _with_line_breaks(score, even_lines(toolkit.renderToSVG(1), layout))
        if changes := signatures_by_staff(score):
            score = with_signatures(toolkit.getMEI(), changes) if toolkit.loadData(score) else score
        size = {"pageWidth": layout.width, "pageHeight": layout.height, "scale": layout.scale}
        toolkit.setOptions(_OPTIONS | size | (_EVEN_LINES if layout.starts else {}))
        if selection:
            toolkit.setOptions({"header": "none"})
            toolkit.select(selection)
        if not toolkit.loadData(score):
            raise InputError("the score could not be engraved")
        yield toolkit


def _with_line_breaks(musicxml: str, bars: Collection[str]) -> str:
    """Begin a line with each bar of these ids."""
    new_line = '<print new-system="yes"/>'
    return re.sub(r'<measure [^>]*id="([^"]+)">', lambda bar: bar[0] + new_line * (bar[1] in bars), musicxml)


def _as_verovio_needs(musicxml: str) -> str:
    """It draws an underscore or an elision in a syllable from the music font, which no viewer has.

    It also measures a section's name in a narrower font than the page's, so the name's box needs more room.
    """
    musicxml = _SECTION_NAME.sub(lambda name: name[0] + "\u00a0" * ceil(len(name[1]) / _LETTERS_A_SPACE), musicxml)
    return re.sub(r"<text>[^<]*", lambda text: text[0].replace("_", "\u02cd").replace("‿", "\u00a0"), musicxml)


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
