"""MusicXML to pages: Verovio engraves them as SVG, and Typst binds those as a PDF."""

import re
import threading

import verovio

from amt_cli.runtime.errors import InputError

_A4 = (2100, 2970)  # tenths of a millimetre
_LAYOUT = {
    "pageWidth": _A4[0],
    "pageHeight": _A4[1],
    "pageMarginLeft": 110,
    "pageMarginRight": 110,
    "pageMarginTop": 110,
    "pageMarginBottom": 110,
    "scale": 90,
    "scaleToPageSize": True,
    "footer": "none",
    "svgViewBox": True,
    "svgFormatRaw": True,  # spaces between the tags would displace the title
    "spacingLinear": 0.3,
    "smuflTextFont": "none",
    "xmlIdSeed": 1,  # so that the same score gives the same bytes
}
# A tempo mark's note is set in a music font, which no viewer has. Unicode's own notes stand in for SMuFL's.
_TEMPO_NOTES = str.maketrans({"\ueca3": "\U0001d15e", "\ueca5": "♩", "\ueca7": "♪", "\ueca9": "♬", "\uecb7": "."})
_TEMPO_NOTE = re.compile(r'<tspan font-family="Leipzig" font-size="\d+px">')
_one_at_a_time = threading.Lock()  # Verovio numbers its elements from a global counter


def engrave(musicxml: bytes) -> list[str]:
    """Each A4 page, as SVG."""
    with _one_at_a_time:
        verovio.enableLog(verovio.LOG_OFF)
        toolkit = verovio.toolkit(False)
        toolkit.setResourcePath(f"{verovio.__path__[0]}/data")
        toolkit.setOptions(_LAYOUT)
        if not toolkit.loadData(musicxml.decode()):
            raise InputError("the score could not be engraved")
        pages = [toolkit.renderToSVG(page + 1) for page in range(toolkit.getPageCount())]
    return [_TEMPO_NOTE.sub('<tspan font-size="420px">', page).translate(_TEMPO_NOTES) for page in pages]


def to_svg(pages: list[str]) -> bytes:
    """The pages, one under another."""
    width, height = _A4
    placed = (
        page.replace("<svg ", f'<svg y="{number * height}" width="{width}" height="{height}" ', 1)
        for number, page in enumerate(pages)
    )
    total = height * len(pages)
    size = f'width="{width / 10:g}mm" height="{total / 10:g}mm" viewBox="0 0 {width} {total}"'
    paper = '<rect width="100%" height="100%" fill="white"/>'
    return f'<svg xmlns="http://www.w3.org/2000/svg" {size}>{paper}{"".join(placed)}</svg>\n'.encode()


def to_pdf(pages: list[str]) -> bytes:
    import typst

    source = """
        #set document(date: none)
        #set page(paper: "a4", margin: 0pt)
        #for number in range(sys.inputs.len()) { page(image(bytes(sys.inputs.at(str(number))), width: 100%)) }
    """
    # Typst carries this font, and so it needs none from the system.
    inputs = {str(number): page.replace("Times, serif", "Libertinus Serif") for number, page in enumerate(pages)}
    return typst.compile(source.encode(), sys_inputs=inputs)
