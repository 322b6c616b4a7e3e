"""Timed lines of words, as karaoke players read them."""

from amt_cli.music.lyrics import as_word, in_lines, in_words, is_spaced
from amt_cli.music.piece import Piece
from amt_cli.runtime.files.text import printable

_CLEARED_AFTER = 4.0  # s without words, for which an empty line is written
_AS_TEXT = str.maketrans("[]<", "［］＜")  # these would begin a tag


def to_lrc(piece: Piece, times_words: bool = False) -> str:
    """In the enhanced form, which `times_words`, each word's start and each line's end stand in angle brackets."""
    tags = {"ti": piece.title, "ar": piece.composer}
    rows = [f"[{tag}:{printable(text).translate(_AS_TEXT)}]" for tag, text in tags.items() if printable(text)]
    lines = list(in_lines(piece.syllables))
    for line, following in zip(lines, [*lines[1:], None], strict=False):
        words, text = [as_word(syllables) for syllables in in_words(line)], ""
        for before, word in zip([None, *words], words, strict=False):
            text += " " if before and is_spaced(before.text, word.text) else ""
            text += f"<{_clock(word.start)}>" * times_words + word.text.translate(_AS_TEXT)
        end = min(line[-1].end, following[0].start) if following else line[-1].end
        rows.append(f"[{_clock(line[0].start)}]{text}" + f"<{_clock(end)}>" * times_words)
        if following is None or following[0].start - line[-1].end > _CLEARED_AFTER:
            rows.append(f"[{_clock(end)}]")
    return "".join(row + "\n" for row in rows)


def _clock(seconds: float) -> str:
    minutes, hundredths = divmod(round(100 * seconds), 6000)
    return f"{minutes:02d}:{hundredths / 100:05.2f}"
