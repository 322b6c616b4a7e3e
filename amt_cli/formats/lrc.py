"""Timed lines of words, as karaoke players read them."""

from amt_cli.music.lyrics import as_word, in_lines, in_words, is_spaced
from amt_cli.music.piece import Piece
from amt_cli.runtime.files.text import printable

_CLEARED_AFTER = 4.0  # s without words, for which an empty line is written
_AS_TEXT = str.maketrans("[]<", "［］＜")  # these would begin a tag


def to_lrc(piece: Piece) -> str:
    tags = {"ti": piece.title, "ar": piece.composer}
    rows = [f"[{tag}:{printable(text).translate(_AS_TEXT)}]" for tag, text in tags.items() if printable(text)]
    lines = list(in_lines(piece.syllables))
    for line, following in zip(lines, [*lines[1:], None], strict=False):
        text = ""
        for word in (as_word(syllables).text for syllables in in_words(line)):
            text += " " + word if text and is_spaced(text, word) else word
        rows.append(_stamp(line[0].start) + text.translate(_AS_TEXT))
        if following is None or following[0].start - line[-1].end > _CLEARED_AFTER:
            rows.append(_stamp(line[-1].end))
    return "".join(row + "\n" for row in rows)


def _stamp(seconds: float) -> str:
    minutes, hundredths = divmod(round(100 * seconds), 6000)
    return f"[{minutes:02d}:{hundredths / 100:05.2f}]"
