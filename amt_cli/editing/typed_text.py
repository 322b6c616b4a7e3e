"""Chords and words as a musician types them into a page."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from amt_cli.editing.labels import carriers_of_words, with_chord, with_lyric, with_spoken
from amt_cli.editing.phrasing import fitted
from amt_cli.hearing.words.lyric_sheet import parse_lyrics
from amt_cli.hearing.words.syllables import is_a_compound, syllables_of
from amt_cli.hearing.words.typed_words import typed_words
from amt_cli.music.chord_names import NO_CHORD, ChordName, as_label
from amt_cli.music.lyrics import as_typed, in_words, is_legato, parse_typed
from amt_cli.music.note import Note, Syllable
from amt_cli.music.part import Part
from amt_cli.music.piece import AnyPiece, Piece
from amt_cli.runtime import report
from amt_cli.runtime.errors import SettingsError, as_a_setting
from amt_cli.runtime.files.text import printable

_SAME_PLACE = 0.002  # s; a page has times to the millisecond
_ON_THE_BEAT = 0.05  # s
_MOST_CROWDED = 1.5  # syllables to a note; with more, the text is longer than the tune


def with_typed_chords(piece: AnyPiece, start: float, text: str, fifths: int = 0, end: float | None = None) -> AnyPiece:
    """Put a chord, which is named so many `fifths` from the one that sounds, at a time (s). No text removes it.

    Several share the time up to `end`, or else the rest of the bar.
    """
    labels = [_sounding(name, fifths) for name in _names_in(text)]
    chords, bar_end = piece.chords or [], _end_of_the_bar(piece, start)
    if not labels:
        within = [chord.start for chord in chords if start + _ON_THE_BEAT < chord.start < (end or start) - _ON_THE_BEAT]
        for time in [*reversed(within), start]:
            piece = with_chord(piece, time, None)
        return piece
    if end is None and len(labels) == 1:
        is_beyond_them = all(chord.end <= start + _ON_THE_BEAT for chord in chords)
        return with_chord(_reaching(piece, start), start, labels[0], bar_end if is_beyond_them else None)
    piece, edges = _reaching(piece, start), _shares(piece, start, end or bar_end, len(labels))
    for label, (first, last) in zip(labels, pairwise(edges), strict=True):
        piece = with_chord(piece, first, label, last)
    return piece


def _names_in(text: str) -> list[str]:
    """A space parts two chords, unless it lies within one, as in `A m7`."""
    return re.split(r"\s+(?=[A-GN])", text.strip()) if text.strip() else []


def _sounding(name: str, fifths: int) -> str:
    with as_a_setting():
        label = as_label(name)
    return ChordName.parse(label).moved(-fifths).label if fifths and label != NO_CHORD else label


def _end_of_the_bar(piece: Piece, time: float) -> float:
    grid = piece.ruler.grid
    beat = grid.position(time + _ON_THE_BEAT)
    return float(grid.seconds(np.array(grid.bar_lines(beat, beat)[1], float)))


def _reaching(piece: AnyPiece, time: float) -> AnyPiece:
    """Let the last chord go on until a time (s), if it ends before that."""
    if not piece.chords or piece.chords[-1].end >= time:
        return piece
    return replace(piece, chords=[*piece.chords[:-1], piece.chords[-1]._replace(end=time)])


def _shares(piece: Piece, start: float, end: float, count: int) -> list[float]:
    """Return the edges (s) of so many chords: the old ones' if they are as many, and else even ones on beats."""
    old = [chord.start for chord in piece.chords or () if start + _ON_THE_BEAT < chord.start < end - _ON_THE_BEAT]
    if len(old) == count - 1:
        return [max(start, 0), *old, end]
    grid = piece.ruler.grid
    first, last = grid.positions(np.array([start, end])).round().tolist()
    if count > max(last - first, 1):
        raise SettingsError(f"there is room for {max(last - first, 1):.0f} chords here, one on each beat")
    beats = np.ceil(np.linspace(first, last, count + 1))[1:-1]
    return [max(start, 0), *grid.seconds(beats).tolist(), end]


def with_typed_syllable(piece: AnyPiece, time: float, text: str, ends_line: bool | None = None) -> AnyPiece:
    """Put text under the note, or in place of the spoken syllable, at a time (s), and perhaps end its line.

    >>> from amt_cli import Note, Piece
    >>> tune = Piece([Note(0.0, 0.5, 60), Note(0.5, 1.0, 62)])
    >>> with_typed_syllable(with_typed_syllable(tune, 0.0, "well-"), 0.5, "known").words[0].text
    'well-known'
    """
    if any(abs(timed.start - time) < _SAME_PLACE for timed in piece.spoken or ()):
        return with_spoken(piece, time, text)
    old = next((word for word in in_words(piece.syllables) if abs(word[0].start - time) < _SAME_PLACE), [])
    if text.isalpha() and len(old) == len(whole := syllables_of(text)) > 1:  # a word in the place of a word
        whole[-1] = whole[-1]._replace(ends_line=old[-1].syllable.ends_line)
        for timed, syllable in zip(old, whole, strict=True):
            piece = _with_syllables(piece, timed.start, [(syllable,)])
        return piece
    piece = with_lyric(piece, time, text)
    earlier = [timed for timed in piece.syllables if timed.start < time - _SAME_PLACE][-3:]
    word = ""
    for timed in earlier:
        word = "" if timed.syllable.ends_word else word + timed.syllable.text
    if text.strip() and is_a_compound(word, text.strip()):
        joined = earlier[-1].syllable._replace(text=earlier[-1].syllable.text + "-")
        piece = with_lyric(piece, earlier[-1].start, as_typed([joined]))
    syllables = parse_typed(printable(text), ends_line=bool(ends_line))
    return _with_syllables(piece, time, [syllables]) if ends_line is not None and syllables else piece


def with_pasted_words(piece: AnyPiece, time: float, text: str) -> AnyPiece:
    """Divide whole lines of words, and put them under the notes from the one at a time (s) on.

    Each note takes one syllable, unless there are several lines and the counts differ. Then lines go to phrases.
    """
    if "\n" in text:
        lyrics = parse_lyrics(text)
        sung = [*line.syllables(None) for line in lyrics.likely_lines]
        if left_out := lyrics.left_out(lyrics.likely_lines):
            report.caution(f"left out of the words: {left_out}")
    else:  # a few words are taken as they are
        sung = [*word.syllables(None) for word in typed_words([printable(text)])[0]]
    syllables = [syllable for syllable, _ in sung]
    singer, carriers = _carriers_from(piece, time)
    notes = [singer.notes[number] for number in carriers[: 2 * len(syllables)]]
    one_by_one = [own for syllable, held in sung for own in [(syllable,), *[()] * held]]
    has_lines = any(each.ends_line for each in syllables[:-1])
    if not has_lines or len(one_by_one) == len(notes) or len(syllables) > _MOST_CROWDED * len(notes):
        return _with_syllables(piece, time, one_by_one)
    return _with_syllables(piece, time, _by_note(syllables, notes))


def _by_note(syllables: Sequence[Syllable], notes: Sequence[Note]) -> list[tuple[Syllable, ...]]:
    """A syllable is held through any notes that are passed over without a breath."""
    chosen = fitted(syllables, notes)
    by_note: list[tuple[Syllable, ...]] = [()] * (chosen[-1] + 1)
    for syllable, (own, following) in zip(syllables, pairwise([*chosen, 0]), strict=True):
        is_held = following > own + 1 and is_legato(notes[own].offset, notes[own + 1])
        by_note[own] += (syllable._replace(is_extended=is_held or syllable.is_extended),)
    return by_note


def _carriers_from(piece: Piece, time: float) -> tuple[Part, list[int]]:
    singer = piece.part_singing_at(time)
    if not (singer and singer.notes):
        raise SettingsError("there is no note for the words")
    return singer, [number for number in places_for_words(singer) if singer.notes[number].onset > time - _SAME_PLACE]


def _with_syllables(piece: AnyPiece, time: float, by_note: Sequence[tuple[Syllable, ...]]) -> AnyPiece:
    singer, carriers = _carriers_from(piece, time)
    notes = list(singer.notes)
    if len(by_note) > len(carriers):
        left = "".join(each.text + " " * each.ends_word for own in by_note[len(carriers) :] for each in own)
        report.caution(f"the notes end before these words: {left.strip()[:200]}")
    for number, syllables in zip(carriers, by_note, strict=False):
        later_verses = tuple(each for each in notes[number].syllables if each.verse > 1)
        notes[number] = notes[number]._replace(syllables=syllables + later_verses)
    return piece.with_all_parts(singer.with_notes(notes) if part is singer else part for part in piece.all_parts)


def places_for_words(part: Part) -> list[int]:
    """Return the index of each note at which typing stops. It passes over grace notes and ornaments without words."""
    return [number for number in carriers_of_words(part) if part.notes[number].is_main or part.notes[number].syllables]
