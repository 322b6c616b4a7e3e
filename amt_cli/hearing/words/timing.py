"""When words are sung, from the times at which the speech model attends to them.

The model shares all of a passage's time among its words. So the rest, or the solo, between two phrases goes to the last
word of one, or to the first words of the next.
"""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from amt_cli.hearing.words.typed_words import TypedWord
from amt_cli.music.lyrics import CAPITAL

LONGEST_SYLLABLE = 0.3  # s that a syllable is taken to last, where nothing shows its length
_SHORTEST_REST = 0.15  # s
_OPENING_WORDS, _SOLO = 3, 2.5  # a phrase's first words, and the s from which one of them must include a solo


class TimedWord(NamedTuple):
    start: float  # s, by the speech model
    end: float
    typed: TypedWord


def without_rests(words: Sequence[TimedWord], syllables: Sequence[int]) -> list[TimedWord]:
    """Shorten the words at a phrase's ends: the first keeps only the end of its time, and the last only the start."""
    words, lengths = list(words), [LONGEST_SYLLABLE * count for count in syllables]
    starts = [number for number, pair in enumerate(pairwise(words), 1) if _is_a_break(pair[0].typed, pair[1].typed)]
    for first, stop in pairwise([0, *starts, len(words)]):
        opening = range(first, min(first + _OPENING_WORDS, stop - 1))
        if not opening:
            continue
        entry = max((number for number in opening if words[number].end - words[number].start > _SOLO), default=first)
        end = words[entry].end
        for number in range(entry, first - 1, -1):
            has_a_rest = end - words[number].start > lengths[number] + _SHORTEST_REST
            start = end - lengths[number] if has_a_rest else words[number].start
            words[number], end = words[number]._replace(start=start, end=end), start
        last = words[stop - 1]
        words[stop - 1] = last._replace(end=min(last.end, last.start + lengths[stop - 1]))
    return words


def _is_a_break(word: TypedWord, following: TypedWord) -> bool:
    return word.ends_line or word.text.endswith((".", ",", "?", "!")) or bool(CAPITAL.match(following.text))
