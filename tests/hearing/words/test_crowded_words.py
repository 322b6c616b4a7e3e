"""Each word gets a time of its own: with more tokens than the speech model reads, and where it loses its place."""

from types import SimpleNamespace

import numpy as np
import pytest
from support import RATE

from amt_cli import Note
from amt_cli.hearing.words.crowding import uncrowded
from amt_cli.hearing.words.hearing import hear_words
from amt_cli.hearing.words.lyric_sheet import parse_lyrics
from amt_cli.hearing.words.passages import Passage
from amt_cli.hearing.words.turns import align_in_turns
from amt_cli.music.origin import Recording

MOST = 20  # tokens in a turn


def attention(tokens, first_step):
    """Each token is sung at the step of its number. As in Whisper, the first begins at once and the last ends late."""
    assert len(tokens) <= MOST
    return np.array([first_step, *tokens[1:], 1000])


@pytest.mark.parametrize("lengths", [[3], [5] * 4, [5] * 4 + [1], [3, 9, 1] * 20, [2, 70, 70, 2], [70]])
def test_every_word_is_aligned_however_many_tokens_there_are(lengths):
    edges = np.cumsum([0, *lengths])
    words = [list(range(first, first + length)) for first, length in zip(edges, lengths, strict=False)]
    assert align_in_turns(attention, words, MOST).tolist() == [*edges[:-1], 1000]


def notes_at(*onsets):
    return [Note(onset, onset + 0.5, 60) for onset in onsets]


@pytest.mark.parametrize(
    ("attended", "notes", "expected"),
    [
        ([10, 11, 12, 14, 15, 16], [], [10, 11, 12, 14, 15, 16]),
        ([10, 11, 11, 14, 15, 16], [], [10, 11, 11.03, 14, 15, 16]),
        ([10, 11, 12, 14, 20, 20], [], [10, 11, 12, 14, 19.97, 20]),
        ([10, 20, 20, 20, 20, 20], notes_at(11, 12, 13, 17, 18), [11, 12, 13, 17, 18, 18.5]),
        ([10, 10, 10, 10, 10, 20], notes_at(11), [10, 12, 14, 16, 18, 20]),
    ],
    ids=["apart", "two at once", "at the end", "lost", "lost without notes"],
)
def test_crowded_words_are_parted(attended, notes, expected):
    assert uncrowded(np.array(attended, float), ["la"] * 5, Passage(10, 20, notes)) == pytest.approx(expected)


def test_far_too_many_words_stay_in_order_inside_their_passage():
    assert uncrowded(np.zeros(501), ["la"] * 500, Passage(0, 1, notes_at(0.2))) == pytest.approx(np.linspace(0, 1, 501))


class Foreign:
    """It hears the first passage in the wrong script and the second not at all, and attends to no word."""

    def __init__(self):
        self._texts = ["a b c d e f g h i j k l", ""]

    def encode(self, samples):
        return np.zeros(1)

    def recognise(self, encoded, seconds, language):
        return SimpleNamespace(text=self._texts.pop(0), log_probability=-0.1)

    def align(self, encoded, seconds, language, words):
        return np.zeros(len(words) + 1)


def starts_of(lines, onsets):
    silence = Recording(np.zeros(31 * RATE, np.float32), RATE)
    with pytest.warns(UserWarning, match="placed in order"):
        heard = hear_words(Foreign(), silence, 31.0, notes_at(*onsets), "bn", parse_lyrics("মা গো মা\n" * lines).lines)
    return [word.start for word in heard.words]


def test_a_text_in_a_script_that_the_model_cannot_follow_goes_by_the_notes():
    onsets = [*range(1, 13), *range(19, 31)]
    assert starts_of(8, onsets) == pytest.approx(onsets)


def test_with_far_more_words_than_notes_it_goes_by_the_time():
    assert starts_of(40, range(1, 13)) == pytest.approx(np.arange(120) * 31 / 120, abs=2)
