"""Syllables under their notes."""

from collections.abc import Sequence
from fractions import Fraction
from math import inf

from amt_cli.music.note import Note
from amt_cli.notation.score import Entry, Lyric

_SYLLABIC = {(True, True): "single", (True, False): "begin", (False, False): "middle", (False, True): "end"}
_FURTHEST = 5  # notes with words, from one syllable of a word to its next
_ELISION = "‿"


def lyrics_by_head(notes: Sequence[Note]) -> dict[tuple[int | None, Fraction], list[Lyric]]:
    """Give each head's syllables, by its note's id and the quarter notes from that note's place."""
    lyrics: dict[tuple[int | None, Fraction], list[Lyric]] = {}
    begins_word: dict[int, bool] = {}  # by verse
    for note in notes:
        for number, (text, ends_word, _, is_extended, verse, _) in enumerate(note.syllables):
            to_come = sum(later.verse == verse for later in note.syllables[number:])
            tied = [tie.after for tie in note.ties for each in tie.verses if each == verse]
            head = note.ornament_of or note.id, tied[-to_come] if to_come <= len(tied) else Fraction(0)
            ends_word |= text.endswith("-")  # a word's own hyphen needs no second one
            syllabic = _SYLLABIC[begins_word.get(verse, True), ends_word]
            lyrics[head] = with_lyric(lyrics.get(head, []), Lyric(text, syllabic, verse, is_extended and ends_word))
            begins_word[verse] = ends_word
    return lyrics


def with_lyric(lyrics: Sequence[Lyric], new: Lyric) -> list[Lyric]:
    """Add a syllable to one note's, which are by verse. Two syllables of one verse are joined."""
    for old in (old for old in lyrics if old.verse == new.verse):
        syllabic = _SYLLABIC[old.begins_word, new.ends_word]
        new = new._replace(text=old.text + _ELISION * old.ends_word + new.text, syllabic=syllabic)
    return sorted([*(old for old in lyrics if old.verse != new.verse), new], key=lambda lyric: lyric.verse)


def close_parted_words(entries: Sequence[Entry]) -> None:
    """A word that a repeat sign parts gets its hyphen as text. Otherwise hyphens would run on to the next word."""
    goes_on: dict[int, float] = {}  # by verse: the number of the note whose syllable continues a word
    for number, entry in enumerate(entry for entry in reversed(entries) if entry.lyrics):
        lyrics = []
        for lyric in entry.lyrics:
            is_parted = not (lyric.ends_word or number - goes_on.get(lyric.verse, -inf) <= _FURTHEST)
            closed = lyric._replace(text=f"{lyric.text}-", syllabic=_SYLLABIC[lyric.begins_word, True])
            lyrics.append(closed if is_parted else lyric)
            goes_on[lyric.verse] = -inf if lyric.begins_word else number
        entry.lyrics = lyrics
