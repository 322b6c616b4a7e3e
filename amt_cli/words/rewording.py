"""Changing the words of a piece, whose syllables stay on their notes."""

from collections.abc import Sequence
from dataclasses import replace

from amt_cli.files.text import printable
from amt_cli.music.lyrics import TimedSyllable, Word, as_word, in_words, sung_syllables, with_syllables
from amt_cli.music.note import Note, Syllable
from amt_cli.music.part import Part
from amt_cli.piece import AnyPiece
from amt_cli.words.syllables import syllables_of

_ON_A_NOTE = 0.05  # s by which a word may begin after its note


def with_timed_syllables(
    piece: AnyPiece, sung: Sequence[tuple[float, Syllable]], spoken: Sequence[TimedSyllable]
) -> AnyPiece:
    """Replace the first verse. Each syllable that is `sung` goes to the singer's note nearest to its time (s).

    Where another part has a syllable at that very time, it goes there.
    """

    def reworded(part: Part) -> Part:
        syllables = [(time, syllable) for time, syllable in sung if piece.part_singing_at(time) is part]
        return part.with_notes(with_syllables(list(map(_without_the_first_verse, part.notes)), syllables))

    singers = [piece.singer, *piece.worded_parts]
    parts = [reworded(part) if part in singers else part for part in piece.all_parts]
    return replace(piece, all_parts=tuple(parts), spoken=tuple(spoken))


def _without_the_first_verse(note: Note) -> Note:
    return note._replace(syllables=tuple(own for own in note.syllables if own.verse != 1)) if note.syllables else note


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
    syllables = [syllable for text in printable(word.text).split() for syllable in syllables_of(text)]
    if not syllables:
        return []
    syllables[-1] = syllables[-1]._replace(ends_line=ends_line, is_extended=len(onsets) > len(syllables))
    starts = [onsets[min(number, len(onsets) - 1)] if onsets else word.start for number in range(len(syllables))]
    return [TimedSyllable(start, word.end, syllable) for start, syllable in zip(starts, syllables, strict=True)]
