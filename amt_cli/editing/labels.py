"""Changing what is written over and under the notes: chords, section names and syllables."""

from dataclasses import replace
from itertools import groupby

import numpy as np

from amt_cli.editing.notes import part_of
from amt_cli.music.chord_names import ChordSpan, as_label
from amt_cli.music.chord_spans import overlaid
from amt_cli.music.lyrics import parse_typed
from amt_cli.music.note import DECIMALS, LATEST, Syllable
from amt_cli.music.part import Part
from amt_cli.music.piece import AnyPiece
from amt_cli.music.section import Section, kind_of, letter
from amt_cli.runtime.arrays import nearest
from amt_cli.runtime.errors import SettingsError, as_a_setting
from amt_cli.runtime.files.text import printable

_SAME_PLACE = 0.02  # s


def with_chord(piece: AnyPiece, start: float, chord: str | None, end: float | None = None) -> AnyPiece:
    """Return a copy with a chord such as `Am7` or `N.C.` from `start`, up to `end` or else the next chord.

    With None in place of a chord, the one before goes on.

    >>> from amt_cli import Note, Piece
    >>> with_chord(Piece([Note(0.0, 4.0, 60)]), 2.0, "F/G").chords
    [ChordSpan(start=2.0, end=4.0, label='F:maj/2')]
    """
    chords = piece.chords or []
    start = _at_a_start(start, [chord.start for chord in chords])
    if end is None:
        end = next(
            (chord.start for chord in chords if chord.start > start),
            max(piece.end, *(chord.end for chord in chords), start + 1),
        )
    end = _at_a_start(end, [chord.start for chord in chords if chord.start > start])
    if not start < end:
        raise SettingsError(f"a chord cannot last from {start:g} to {end:g} s")
    others = tuple(time for time in piece.stated.chords if not start <= time < end)
    earlier = [chord for chord in chords if chord.start < start]
    if chord is not None:
        with as_a_setting():
            new = ChordSpan(start, end, as_label(chord))
    elif earlier:
        new = earlier[-1]._replace(end=end)
    else:
        return replace(
            piece, chords=[chord for chord in chords if chord.start >= end], stated=piece.stated._replace(chords=others)
        )
    stated = tuple(sorted({*others, new.start}))
    return replace(piece, chords=overlaid(chords, new, apart=stated), stated=piece.stated._replace(chords=stated))


def with_section(piece: AnyPiece, start: float, name: str | None) -> AnyPiece:
    """Return a copy in which a section of that name begins at `start`. With no name, the one before goes on.

    A section takes the letter of another of its kind, as `Verse 2` does that of `Verse 1`.

    >>> from amt_cli import Note, Piece
    >>> with_section(Piece([Note(0.0, 4.0, 60)]), 2.0, "Chorus").sections
    [Section(start=2.0, end=4.0, letter='A', name='Chorus')]
    """
    old = piece.sections or []
    start, name = _at_a_start(start, [section.start for section in old]), printable(name or "")
    sections = [section for section in old if section.start != start]
    if name:
        same = [section for section in sections if kind_of(section.name) == kind_of(name)] + [
            section for section in old if section.start == start
        ]
        unused = next(
            letter(number)
            for number in range(len(old) + 1)
            if letter(number) not in {section.letter for section in old}
        )
        sections = sorted([*sections, Section(start, start, same[0].letter if same else unused, name)])
    ends = [section.start for section in sections[1:]] + [old[-1].end if old else piece.end]
    return replace(
        piece,
        sections=[section._replace(end=max(end, section.start)) for section, end in zip(sections, ends, strict=False)],
    )


def with_lyric(piece: AnyPiece, time: float, text: str, part: str | None = None, verse: int = 1) -> AnyPiece:
    """Return a copy with other text under the note that begins nearest to `time`, by default among the singer's.

    As in a score editor, `Morn-` goes on under a later note, and `love_` is held through the next ones.

    >>> from amt_cli import Note, Piece
    >>> tune = Piece([Note(0.0, 0.5, 60), Note(0.5, 1.0, 62)])
    >>> with_lyric(with_lyric(tune, 0.0, "Morn-"), 0.5, "ing").words
    [Word(start=0.0, end=1.0, text='Morning')]
    """
    sung = part_of(piece, part) if part else piece.part_singing_at(time)
    if not (sung and sung.notes):
        raise SettingsError("there is no note for the words")
    notes, carriers = list(sung.notes), carriers_of_words(sung)
    number = carriers[nearest(np.array([notes[each].onset for each in carriers]), time)]
    old = next((each for each in reversed(notes[number].syllables) if each.verse == verse), Syllable(""))
    others = tuple(syllable for syllable in notes[number].syllables if syllable.verse != verse)
    syllables = sorted(
        others + parse_typed(printable(text), verse, old.ends_line, old.ends_stanza), key=lambda own: own.verse
    )
    notes[number] = notes[number]._replace(syllables=tuple(syllables))
    return piece.with_all_parts(sung.with_notes(notes) if part is sung else part for part in piece.all_parts)


def carriers_of_words(part: Part) -> list[int]:
    """Return the index of each note that a syllable may go under: of those struck together, the highest."""
    notes = part.notes
    together = groupby(range(len(notes)), key=lambda number: notes[number].onset)
    return [
        max(numbers, key=lambda number: (bool(notes[number].syllables), notes[number].pitch)) for _, numbers in together
    ]


def with_spoken(piece: AnyPiece, time: float, text: str) -> AnyPiece:
    """Return a copy with other text, or none, for the syllable without a note that begins nearest to `time`."""
    if not piece.spoken:
        raise SettingsError("every syllable has a note")
    number = int(nearest(np.array([timed.start for timed in piece.spoken]), time))
    old = piece.spoken[number]
    new = (
        old._replace(syllable=syllable)
        for syllable in parse_typed(printable(text), 1, old.syllable.ends_line, old.syllable.ends_stanza)
    )
    return replace(piece, spoken=(*piece.spoken[:number], *new, *piece.spoken[number + 1 :]))


def _at_a_start(time: float, starts: list[float]) -> float:
    """One of the `starts` if it is meant, or else the time itself."""
    if not 0 <= time < LATEST:
        raise SettingsError(f"{time:g} s is not a time in the piece")
    return next((start for start in starts if abs(start - time) < _SAME_PLACE), round(time, DECIMALS))
