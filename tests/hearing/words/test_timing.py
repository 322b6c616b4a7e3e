"""The rests and solos that the speech model gives to the words beside them."""

import pytest

from amt_cli.hearing.words.timing import TimedWord, without_rests
from amt_cli.hearing.words.typed_words import TypedWord


def spans(text, *edges):
    words = [
        TimedWord(start, end, TypedWord(word)) for start, end, word in zip(edges, edges[1:], text.split(), strict=False)
    ]
    return [time for word in without_rests(words, [1] * len(words)) for time in word[:2]]


def test_a_rest_between_phrases_belongs_to_neither():
    assert spans("go home. we stay", 0, 0.3, 2, 4, 4.3) == pytest.approx([0, 0.3, 0.3, 0.6, 3.7, 4, 4, 4.3])


def test_words_before_a_solo_join_the_rest_of_their_phrase():
    assert spans("My pack is full", 0, 0.2, 9, 9.3, 9.6) == pytest.approx([8.4, 8.7, 8.7, 9, 9, 9.3, 9.3, 9.6])


def test_a_held_cry_keeps_its_start():
    assert spans("Oh, my love", 0, 4, 4.3, 4.6)[:2] == [0, 4]
