"""matplotlib's figures, as they are without the user's own settings, which are made for other work."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO, NamedTuple

from anyascii import anyascii

_backend = os.environ.pop("MPLBACKEND", None)  # Jupyter's fails the import anywhere else, and none is needed
try:
    import matplotlib
    from matplotlib import font_manager
    from matplotlib.figure import Figure
    from matplotlib.ft2font import FT2Font
finally:
    os.environ.update({} if _backend is None else {"MPLBACKEND": _backend})

_UNDATED = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}


class Picture(NamedTuple):
    """Where a figure goes."""

    file: BinaryIO
    suffix: str  # which names its format


@contextmanager
def drawing(picture: Picture, inches: tuple[float, float], title: str) -> Iterator[Figure]:
    """A figure that is saved at the end, with no date and no random names: the same notes give the same bytes."""
    with matplotlib.rc_context():
        matplotlib.rcdefaults()
        matplotlib.rcParams["svg.hashsalt"] = "amt"
        figure = Figure(inches, dpi=110, layout="constrained")
        text, family = legible(title)
        figure.suptitle(text, parse_math=False, family=family)
        yield figure
        kind = picture.suffix[1:].lower()
        figure.savefig(picture.file, format=kind, metadata=_UNDATED.get(kind))


def legible(text: str) -> tuple[str, str]:
    """The text and an installed font that has all of it; failing that, the text in Latin letters."""
    text = " ".join(text.encode(errors="replace").decode().split())
    usual = font_manager.FontProperties()
    fonts = {usual.get_name(): str(font_manager.findfont(usual))}
    for font in font_manager.fontManager.ttflist:
        if "Last Resort" not in font.name and font.style == "normal" and Path(font.fname).exists():
            fonts.setdefault(font.name, font.fname)
    for family, file in fonts.items():
        if set(map(ord, text)) <= FT2Font(file).get_charmap().keys():
            return text, family
    return anyascii(text), usual.get_name()
