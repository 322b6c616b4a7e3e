"""Keep a PDF's text legible where no installed font has its script."""

import unicodedata
from collections import defaultdict
from collections.abc import Callable
from html import escape

from anyascii import anyascii
lazy import typst

from amt_cli.runtime import report

_LAST_LATIN = "\u024f"
_TRIAL = b"#set document(date: datetime(year: 2000, month: 1, day: 1))\n#sys.inputs.text"


def in_installed_fonts(document: str, escaped: Callable[[str], str] = escape) -> str:
    """Spell out in Latin letters each script that would be printed as boxes. The default escapes are XML's."""
    unusual = "".join(sorted(character for character in set(document) if character > _LAST_LATIN))
    if not unusual or _can_be_printed(unusual):
        return document
    by_script: dict[str, str] = defaultdict(str)
    for character in unusual:
        by_script[unicodedata.name(character, "").partition(" ")[0]] += character
    lacking = "".join(characters for characters in by_script.values() if not _can_be_printed(characters))
    report.caution(f"no installed font has all of '{lacking[:20]}', so the page has that in Latin letters")
    return document.translate({ord(character): escaped(anyascii(character) or "?") for character in lacking})


def _can_be_printed(text: str) -> bool:
    """Whether Typst finds a font for every character. Only PDF/A makes it say so."""
    try:
        typst.compile(_TRIAL, sys_inputs={"text": text}, pdf_standards=["a-2b"])
    except typst.TypstError:
        return False
    return True
