"""Changing the words of a piece, whose syllables stay on their notes."""

from collections.abc import Sequence

from amt_cli.music.lyrics import TimedSyllable, Word, as_word, in_words, sung_syllables
from amt_cli.music.note import Syllable
from amt_cli.music.piece import AnyPiece
from amt_cli.runtime.files.text import printable
lazy from amt_cli.hearing.words.syllables import syllables_of
lazy from amt_cli.hearing.words.underlay import with_timed_syllables

_ON_A_NOTE = 0.05  # s by which a word may begin after its note


def with_words(piece: AnyPiece, words: Sequence[Word]) -> AnyPiece:
    """Return a copy with other words. One that is as it was keeps its syllables.

    The syllables of a new word go to the notes that begin within its time. Where there are none, it is spoken.

    >>> from amt_cli import Note, Piece, editing
    >>> piece = Piece([Note(0.0, 0.5, 60), Note(0.5, 1.0, 62)], instrument="voice")
    >>> [note.syllables[0].text for note in editing.with_words(piece, [(0.0, 1.0, "morning")]).notes]
    ['mor', 'ning']
    """
    old = {as_word(syllables): syllables for syllables in in_words(piece.syllables)}
    line_ends = {word.start for word, syllables in old.items() if syllables[-1].syllable.ends_line}
    notes = piece.singer.notes if piece.singer else []
    others = (timed.start for part in piece.worded_parts for timed in sung_syllables(part.notes))
    onsets = sorted({*(note.onset for note in notes), *others})
    sung: list[tuple[float, Syllable]] = []
    spoken: list[TimedSyllable] = []
    for word in sorted(Word(*word) for word in words):
        places = [onset for onset in onsets if word.start - _ON_A_NOTE <= onset < word.end - _ON_A_NOTE / 2]
        for timed in old.get(word) or _spread(word, places, word.start in line_ends):
            if timed in (piece.spoken or ()) or not (places or word in old):
                spoken.append(timed)
            else:
                sung.append((timed.start, timed.syllable))
    return with_timed_syllables(piece, sung, spoken)


def _spread(word: Word, onsets: Sequence[float], ends_line: bool) -> list[TimedSyllable]:
    """One syllable to a note. The last note takes any that are left, and the last syllable any notes."""
    syllables = [*syllables_of(text) for text in printable(word.text).split()]
    if not syllables:
        return []
    syllables[-1] = syllables[-1]._replace(ends_line=ends_line, is_extended=len(onsets) > len(syllables))
    starts = [onsets[min(number, len(onsets) - 1)] if onsets else word.start for number in range(len(syllables))]
    return [TimedSyllable(start, word.end, syllable) for start, syllable in zip(starts, syllables, strict=True)]
