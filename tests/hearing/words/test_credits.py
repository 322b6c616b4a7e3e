"""What the larger speech models say of music without words is dropped, even where a few notes are sung."""

import pytest
from support import line
from test_lyrics import words_from


@pytest.mark.parametrize("credit", ["Gracias por ver el video.", "Merci, et abonnez-vous !"])
def test_a_videos_closing_words_are_not_lyrics(credit):
    assert words_from((credit, -0.3), line([60] * 12, 0.4, 0.5)) == ("", [])
