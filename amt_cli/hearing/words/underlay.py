"""Putting syllables under notes."""

from bisect import bisect
from collections.abc import Sequence
from dataclasses import replace
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np

from amt_cli.hearing.words.lyric_sheet import Line
from amt_cli.hearing.words.timing import LONGEST_SYLLABLE, TimedWord, without_rests
from amt_cli.music.lyrics import TimedSyllable, is_legato, with_syllables
from amt_cli.music.note import DECIMALS, Note, Syllable, by_onset_and_pitch
from amt_cli.music.part import Part
from amt_cli.music.piece import AnyPiece
from amt_cli.runtime import report
from amt_cli.runtime.arrays import Array, runs

_EARLY = 0.11  # s by which the speech model comes to a word before its note
_REST = 0.35  # s; the model gives a word the rest before it
_SPREAD, _WITHIN_A_WORD = 0.16, 0.3  # s by which a word's first syllable, and its others, may miss their notes
_NO_NOTE = 3.0  # the cost of a syllable that gets none, in spreads
_PHRASE_START = 0.8  # what a syllable gains on a note after a rest
_FAINT = 1.0  # and what it loses on one that was only nearly heard
_SHORTEST_NOTE = 0.09  # s, of a new note
_LEFT_OVER = 0.5  # s for each syllable that is left when the tune has ended
_LONGEST_MELISMA = 16  # notes
_MOST_WITHOUT_NOTES, _BESIDE_A_NOTE = 5, 0.8  # syllables in a row, and s from one with a note, that are still sung


def with_timed_words(
    piece: AnyPiece, words: Sequence[TimedWord], language: str, faint: Sequence[Note] = ()
) -> tuple[AnyPiece, list[float]]:
    """Return the piece with the words under its singer's notes, and the time (s) at which each word begins.

    A syllable that lacks a note takes one of the `faint` ones, which were nearly heard. Failing that, it gets a new
    note amid singing, and is spoken elsewhere.
    """
    notes = _melody(piece)
    each = [[syllable for syllable, _ in word.typed.syllables(language)] for word in words]
    syllables = [*word for word in each]
    counts = list(map(len, each))
    words, firsts = without_rests(words, counts), np.cumsum([0, *counts])[:-1]
    onsets, offsets = (np.array([note[side] for note in notes]) for side in (0, 1))
    follows_a_rest = onsets - np.r_[-np.inf, offsets[:-1]] > _REST
    expected = (_expected_times(*pair, onsets, follows_a_rest) for pair in zip(words, counts, strict=True))
    times = np.maximum.accumulate([*of_a_word for of_a_word in expected])
    spreads = np.where(np.isin(np.arange(len(times)), firsts), _SPREAD, _WITHIN_A_WORD)

    places = np.r_[onsets, [note.onset for note in faint]]
    merits, order = np.r_[_PHRASE_START * follows_a_rest, np.full(len(faint), -_FAINT)], places.argsort()
    chosen = _choose_notes(times, spreads, places[order], merits[order])
    times = _with_the_others_between(times, chosen, places[order])
    times, is_sung = _amid_singing(times, chosen >= 0)
    is_sung = np.logical_or.reduceat(is_sung, firsts).repeat(counts)  # no word is only partly sung
    piece = _with_notes_at(piece, times[is_sung & ~np.isin(times, onsets)].tolist(), faint)

    ends = np.minimum(np.r_[times[1:], np.inf], times + LONGEST_SYLLABLE).round(DECIMALS)
    timed = [TimedSyllable(*row) for row in zip(times.tolist(), ends.tolist(), syllables, strict=True)]
    sung = [(placed.start, placed.syllable) for placed, has_a_note in zip(timed, is_sung, strict=True) if has_a_note]
    spoken = [placed for placed, has_a_note in zip(timed, is_sung, strict=True) if not has_a_note]
    return with_timed_syllables(piece, _extended(sung, _melody(piece)), spoken), times[firsts].tolist()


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
    return (
        note._replace(syllables=tuple(syllable for syllable in note.syllables if syllable.verse != 1))
        if note.syllables
        else note
    )


def _melody(piece: AnyPiece) -> list[Note]:
    """The singer's notes; of a chord, the highest."""
    notes = by_onset_and_pitch(note for note in piece.singer.notes if note.is_main) if piece.singer else []
    return list({note.onset: note for note in notes}.values())


def _expected_times(word: TimedWord, count: int, onsets: Array, follows_a_rest: Array) -> Array:
    """A word's syllables share its time evenly, from the end of any rest that it begins with."""
    start, end = word.start + _EARLY, word.end + _EARLY
    entries = onsets[follows_a_rest & (onsets > start) & (onsets < end - _EARLY / 2)]
    start = entries[-1] if len(entries) else start
    return start + min((end - start) / count, LONGEST_SYLLABLE) * np.arange(count)


class _Chain(NamedTuple):
    """Some syllables that have notes, by the last of them."""

    gain: float  # over leaving them all without
    syllable: int
    note: int
    before: _Chain | None


def _choose_notes(times: Array, spreads: Array, onsets: Array, merits: Array) -> Array:
    """For each syllable its note's number, or -1: in order, one to a note, and as near to their times as can be.

    Each note's merit is what a syllable gains by it, wherever it lies.
    """
    best = [_Chain(0.0, -1, -1, None)]  # by rising note and rising gain
    for number, (time, spread) in enumerate(zip(times.tolist(), spreads.tolist(), strict=True)):
        reach = spread * (_NO_NOTE + _PHRASE_START)
        longer = []
        for note in range(*np.searchsorted(onsets, (time - reach, time + reach))):
            gain = _NO_NOTE + merits[note] - abs(onsets[note] - time) / spread
            before = next(chain for chain in reversed(best) if chain.note < note)
            longer.append(_Chain(before.gain + gain, number, note, before))
        chains, best = sorted(best + longer, key=lambda chain: (chain.note, -chain.gain)), []
        for chain in chains:
            if not best or chain.gain > best[-1].gain:
                best.append(chain)
    chosen, last = np.full(len(times), -1), best[-1]
    while last.before:
        chosen[last.syllable], last = last.note, last.before
    return chosen


def _with_the_others_between(times: Array, chosen: Array, onsets: Array) -> Array:
    """The syllables that have notes move to them, and the others keep their places between those."""
    times = times + 1e-3 * np.arange(len(times)) / max(len(times), 1) * _SHORTEST_NOTE  # no two are the same
    has_a_note = chosen >= 0
    shifts = onsets[chosen[has_a_note]] - times[has_a_note]
    moved = times + (np.interp(times, times[has_a_note], shifts) if has_a_note.any() else 0)
    moved[has_a_note] = onsets[chosen[has_a_note]]
    least = 10.0**-DECIMALS
    for number in np.flatnonzero(~has_a_note):
        moved[number] = max(round(moved[number], DECIMALS), round(moved[number - 1] + least, DECIMALS) if number else 0)
    for number in np.flatnonzero(~has_a_note[:-1])[::-1]:
        moved[number] = min(moved[number], round(moved[number + 1] - least, DECIMALS))
    return moved.clip(0)


def _amid_singing(times: Array, has_a_note: Array) -> tuple[Array, Array]:
    """Which syllables are sung: those with a note, and a few in a row beside one. Any that crowd are spread evenly."""
    times, is_sung = times.copy(), has_a_note.copy()
    for start, stop in runs(~has_a_note).tolist():
        with_neighbours = times[max(start - 1, 0) : stop + 1]
        gaps = np.diff(with_neighbours)
        to_a_note = [*gaps[:1][: start > 0], *gaps[-1:][: stop < len(times)]]
        if stop - start <= _MOST_WITHOUT_NOTES and min(to_a_note, default=np.inf) < _BESIDE_A_NOTE:
            is_sung[start:stop] = True
            if gaps.min() < _SHORTEST_NOTE:
                with_neighbours[:] = _spread_out(with_neighbours)
    return times, is_sung


def _spread_out(times: Array) -> Array:
    """With the same ends, and no step shorter than a note can be, if there is room for that."""
    steps = min(_SHORTEST_NOTE, np.ptp(times) / (len(times) - 1)) * np.arange(len(times))
    inner = np.minimum(np.maximum.accumulate(times - steps), times[-1] - steps[-1]) + steps
    return np.r_[times[0], inner[1:-1].round(DECIMALS), times[-1]]


def _with_notes_at(piece: AnyPiece, times: Sequence[float], faint: Sequence[Note]) -> AnyPiece:
    """A note that sounds at such a time (s) is split, and a rest gets a new one.

    It has the pitch of a `faint` note that begins there, or else that of its neighbour.
    """
    if not (times and (singer := piece.singer)):
        return piece
    melody = _melody(piece)
    others = set(singer.notes) - set(melody)
    pitches = {note.onset: note.pitch for note in faint}
    for time in times:
        place = bisect(melody, time, key=lambda note: note.onset)
        if place and time < melody[place - 1].offset:
            melody[place - 1], new = melody[place - 1].split(time)
            length = max(new.offset - time, _SHORTEST_NOTE)
        else:
            around = melody[max(place - 1, 0) : place + 1]
            nearest = min(around, key=lambda note: max(note.onset - time, time - note.offset))
            new, length = Note(time, time, nearest.pitch, nearest.velocity), LONGEST_SYLLABLE
            new = new._replace(confidence=None if nearest.confidence is None else 0.0)
        if semitones := pitches.get(time, new.pitch) - new.pitch:
            bend = None if new.bend is None else new.bend - (0, 100 * semitones)  # so that it sounds as it did
            new = new._replace(pitch=new.pitch + semitones, bend=bend)
        offset = min(round(time + length, DECIMALS), melody[place].onset if place < len(melody) else np.inf)
        melody.insert(place, new._replace(offset=offset))
    notes = by_onset_and_pitch(note for note in (*melody, *others) if note.offset > note.onset)
    return piece.with_all_parts(singer.with_notes(notes) if part is singer else part for part in piece.all_parts)


def _extended(sung: Sequence[tuple[float, Syllable]], notes: Sequence[Note]) -> list[tuple[float, Syllable]]:
    """A syllable is held if the next notes have none, and follow without a breath. Very many of them are a solo."""
    taken = {time for time, _ in sung}
    goes_on = [after.onset not in taken and is_legato(note.offset, after) for note, after in pairwise(notes)]
    melismas = runs(np.array(goes_on, bool)).tolist()
    held = {notes[first].onset for first, stop in melismas if stop - first <= _LONGEST_MELISMA}
    return [(time, syllable._replace(is_extended=time in held)) for time, syllable in sung]


def with_lines_in_order(piece: AnyPiece, lines: Sequence[Line], language: str | None) -> tuple[AnyPiece, list[float]]:
    """Give one syllable to each of the melody's notes. Also return the time (s) at which each sung line begins.

    The last note takes all that is left of its word. Any further words follow it without notes.
    """
    by_line, melody = [line.syllables(language) for line in lines], _melody(piece)
    syllables = [syllable for line in by_line for syllable, _ in line]
    *numbers, needed = accumulate((1 + held for line in by_line for _, held in line), initial=0)
    if needed != len(melody):
        rest = (
            "the last words stand after the tune, without notes" if needed > len(melody) else "the last notes have none"
        )
        report.caution(f"the lyrics have {needed} syllables for {len(melody)} notes, so {rest}")
    places = [melody[number].onset for number in numbers if number < len(melody)]
    starts = [places[first] for first in accumulate(map(len, by_line), initial=0) if first < len(places)]
    while places and not syllables[len(places) - 1].ends_word:
        places.append(places[-1])
    start = max((note.offset for note in melody), default=0.0)
    times = (start + _LEFT_OVER * np.arange(len(syllables) - len(places) + 1)).round(DECIMALS).tolist()
    spoken = list(map(TimedSyllable, times, times[1:], syllables[len(places) :], strict=False))
    return with_timed_syllables(piece, list(zip(places, syllables, strict=False)), spoken), starts
