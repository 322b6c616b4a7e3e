"""Text files as editors and spreadsheets save them."""

import codecs
import re

from amt_cli.runtime import report

_LIKELY = ("cp932", "cp1251", "koi8_r", "gbk", "big5", "cp949", "cp1253", "cp1255", "cp874")
_WESTERN, _MOST_ACCENTED = "cp1252", 0.4  # in a Latin script, at most this share of the letters are not ASCII


def decode_text(data: bytes, encoding: str | None = None) -> str:
    """Decode UTF-8, -16 or -32, with or without a byte-order mark, and make all line ends `\\n`.

    Other bytes are read in `encoding`, or else in Windows' western code page.
    """
    old = encoding or _WESTERN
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
        text = data.decode(old, "replace")
    return text.replace("\r\n", "\n").replace("\r", "\n").replace("\xa0", " ").lstrip("\ufeff").rstrip("\x1a")


def decode_prose(data: bytes, encoding: str | None, name: str) -> str:
    """As `decode_text`, for words in any language: an old encoding that is not given is recognised."""
    if not encoding and decode_text(data, "ascii") != decode_text(data, "latin-1"):
        encoding = likeliest_encoding(data)
        report.caution(f"{name} is not UTF-8, and was read as {encoding}; if that is wrong, give --encoding")
    return decode_text(data, encoding)


def likeliest_encoding(data: bytes) -> str:
    """Guess the encoding of text that is not Unicode."""
    from charset_normalizer import from_bytes

    letters = re.findall(rb"[A-Za-z\x80-\xff]", data)
    if sum(letter > b"\x7f" for letter in letters) <= max(_MOST_ACCENTED * len(letters), 2):
        return _WESTERN
    best = from_bytes(data, cp_isolation=list(_LIKELY), threshold=0.5).best()
    return best.encoding if best else _WESTERN


def printable(text: str) -> str:
    """A user's text on one line, without the control characters that a terminal or a table would obey."""
    return " ".join(re.sub(r"[\x00-\x08\x0e-\x1f\x7f-\x9f\ud800-\udfff]", "", text).split())
