"""Sections that follow a song's words."""

from pathlib import Path

import numpy as np
import pytest
from support import line, sequenced

from amt_cli import notate
from amt_cli.analysis.form.stanzas import fitted_to_words
from amt_cli.music.lyrics import TimedSyllable
from amt_cli.music.note import Syllable
from amt_cli.music.section import from_marks


def fitted(found, lines, bars):
    """A bar lasts a second, and a line, which is given by its start, lasts nearly two."""
    syllables = [
        TimedSyllable(start, start + 1.7, Syllable(text.rstrip("¶"), True, True, ends_stanza=text.endswith("¶")))
        for start, text in lines
    ]
    sections = fitted_to_words(from_marks(found.items(), bars), syllables, np.arange(bars + 1.0))
    return {section.start: section.name for section in sections}


def song(*texts, start=0.0):
    return [(start + 2 * number, text) for number, text in enumerate(" ".join(texts).split())]


def test_a_chorus_begins_with_the_lines_that_return():
    found = {0: "Verse 1", 4: "Chorus", 16: "Verse 2", 20: "Chorus"}
    lines = song("a b c d", "w x y z", "e f g h", "w x y z")
    assert fitted(found, lines, 32) == {0: "Verse 1", 8: "Chorus", 16: "Verse 2", 24: "Chorus"}


def test_an_instrumental_has_no_words_and_a_section_without_words_is_one():
    found = {0: "Verse 1", 4: "Instrumental", 12: "Verse 2", 16: "Bridge", 24: "Verse 3"}
    lines = song("a b c d") + song("e f", start=12) + song("g h", start=24)
    assert fitted(found, lines, 28) == {
        0: "Verse 1",
        8: "Instrumental",
        12: "Verse 2",
        16: "Instrumental",
        24: "Verse 3",
    }


@pytest.mark.parametrize("upbeat", [0, 0.25])
def test_each_stanza_begins_a_section_and_the_one_that_returns_is_the_chorus(upbeat):
    lines = song("a b c¶", "x y¶", "d e f¶", "x y¶", start=4 - upbeat)
    assert fitted({0: "A"}, lines, 24) == {0: "Intro", 4: "Verse 1", 10: "Chorus", 14: "Verse 2", 20: "Chorus"}


def test_stanzas_give_the_sections_of_a_piece_that_was_saved_without_any():
    Path("words.txt").write_text("sun on the hill\nrain on the sea\n\nbring me back home\n\n" * 2, "utf-8")
    notate(sequenced("tune.mid", ("Voice", 53, line([60, 62, 64] * 8))), settings={"words.lyrics": "words.txt"}).save(
        "a.json"
    )
    sections = notate("a.json", settings={"notation.sections": True}).sections
    assert [section.name for section in sections] == ["Verse 1", "Chorus", "Verse 2", "Chorus"]
