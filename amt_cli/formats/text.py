"""Text files as editors and spreadsheets save them."""

import codecs
from pathlib import Path

from amt_cli.errors import naming


def read_text(path: Path) -> str:
    """Decode UTF-8, -16 or -32, with or without a byte-order mark, and make all line ends `\\n`.

    Other bytes are read as Latin-1. Keys and numbers are ASCII in any such code page.
    """
    with naming(path):
        data = path.read_bytes()
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encoding = "utf-32"
    elif data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    elif 0 in data[:2]:
        encoding = "utf-16-le" if data[0] else "utf-16-be"
    else:
        encoding = "utf-8-sig"
    try:
        text = data.decode(encoding)
    except UnicodeError:
        text = data.decode("latin-1")
    return text.replace("\r\n", "\n").replace("\r", "\n").replace("\xa0", " ").lstrip("\ufeff").rstrip("\x1a")
