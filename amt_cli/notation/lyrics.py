"""Syllables under their notes."""

from collections.abc import Sequence

from amt_cli.music.note import Note
from amt_cli.notation.score import Entry, Lyric

_SYLLABIC = {(True, True): "single", (True, False): "begin", (False, False): "middle", (False, True): "end"}
_ELISION = "‿"


def lyrics_by_note(notes: Sequence[Note]) -> dict[int | None, list[Lyric]]:
    """Give each head's syllables, by its note's id."""
    lyrics: dict[int | None, list[Lyric]] = {}
    begins_word: dict[int, bool] = {}  # by verse
    for note in notes:
        head = note.id if note.has_a_head else note.ornament_of
        for text, ends_word, _, is_extended, verse in note.syllables:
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
    goes_on: dict[int, bool] = {}  # by verse: whether the next syllable continues a word
    for entry in reversed(entries):
        lyrics = []
        for lyric in entry.lyrics:
            is_parted = not (lyric.ends_word or goes_on.get(lyric.verse))
            closed = lyric._replace(text=f"{lyric.text}-", syllabic=_SYLLABIC[lyric.begins_word, True])
            lyrics.append(closed if is_parted else lyric)
            goes_on[lyric.verse] = not lyric.begins_word
        entry.lyrics = lyrics
