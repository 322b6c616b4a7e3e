"""Syllables under their notes."""

from collections.abc import Sequence

from amt_cli.arrays import Array, nearest
from amt_cli.music.part import Syllable
from amt_cli.notation.score import Lyric


def lyrics_by_tick(syllables: Sequence[Syllable], onsets: Array, ticks: Array) -> dict[int, Lyric]:
    """Each goes to the note that begins nearest to it. The notes' `onsets` (s) are written at `ticks`."""
    lyrics: dict[int, Lyric] = {}
    begins_word = True
    for time, text, ends_word in syllables if len(onsets) else []:
        tick = int(ticks[nearest(onsets, time)])
        if tick in lyrics:  # two syllables on one note
            text = lyrics[tick].text + " " * begins_word + text
            begins_word = lyrics[tick].syllabic in ("single", "begin")
        kinds = {(True, True): "single", (True, False): "begin", (False, False): "middle", (False, True): "end"}
        lyrics[tick], begins_word = Lyric(text, kinds[begins_word, ends_word]), ends_word
    return lyrics
