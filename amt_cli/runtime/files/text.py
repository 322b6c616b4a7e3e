"""Text files as editors and spreadsheets save them."""

import re

lazy import chardet

from amt_cli.runtime import report

_UNICODE = ("ascii", "utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")
_WINDOWS = ("cp874", "cp932", "cp949", "big5hkscs", "gb18030", *(f"cp{page}" for page in range(1250, 1259)))
_UNIX = ("iso8859-2", "koi8-r", "euc_jis_2004")  # those that are no subset of a Windows code page, and still met


def decode_text(data: bytes, encoding: str | None = None, name: str | None = None) -> str:
    r"""Decode a file, and make all its line ends `\n`."""
    text = data.decode(encoding_of(data, encoding, name), "replace")
    return text.replace("\r\n", "\n").replace("\r", "\n").replace("\xa0", " ").lstrip("\ufeff").rstrip("\x1a")


def encoding_of(data: bytes, given: str | None = None, name: str | None = None) -> str:
    """Name the encoding of some text. The `given` one is for old text, since one command may read both kinds.

    Text that has a `name` will be shown, so the user is told if its encoding is only a guess.
    """
    likely = (*_UNICODE, *_WINDOWS, *_UNIX)
    found = chardet.detect(data, max_bytes=len(data) + 1, compat_names=False, include_encodings=likely)["encoding"]
    if found in _UNICODE:
        return found
    if found and name and not given:
        report.caution(f"{name} is not UTF-8, and was read as {found}; if that is wrong, give --encoding")
    return given or found or "utf-8"


def printable_lines(text: str) -> str:
    """Like `printable`, but keep its line breaks."""
    return "\n".join(map(printable, text.splitlines())).strip()


def printable(text: str) -> str:
    """A user's text on one line, without the control characters that a terminal or a table would obey."""
    return " ".join(re.sub(r"[\x00-\x08\x0e-\x1f\x7f-\x9f\ud800-\udfff]", "", text).split())
