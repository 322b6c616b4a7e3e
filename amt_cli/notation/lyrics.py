"""Syllables under their notes."""

from collections.abc import Sequence

from amt_cli.music.note import Note
from amt_cli.notation.score import Lyric

_SYLLABIC = {(True, True): "single", (True, False): "begin", (False, False): "middle", (False, True): "end"}


def lyrics_by_tick(notes: Sequence[Note], ticks: Sequence[int]) -> dict[int, Lyric]:
    """The notes are written at `ticks`."""
    lyrics: dict[int, Lyric] = {}
    begins_word = True
    for note, tick in zip(notes, ticks, strict=True):
        for syllable in note.syllables:
            text = syllable.text
            if tick in lyrics:  # two syllables on one note
                text = lyrics[tick].text + " " * begins_word + text
                begins_word = lyrics[tick].syllabic in ("single", "begin")
            lyrics[tick], begins_word = Lyric(text, _SYLLABIC[begins_word, syllable.ends_word]), syllable.ends_word
    return lyrics
