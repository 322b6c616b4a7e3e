"""Held notes of an organ, a choir or a pad, which a network hears as struck again.

Two ranks that are a few cents apart beat slowly, so each partial fades and returns in its own time, and may pass for an
onset. Such an onset is unsure, and comes in a sound that has neither decayed nor grows louder. It is ignored within a
long chord during which nothing else is played, and elsewhere only if it stands alone.
"""

from collections.abc import Iterator, Sequence
from itertools import zip_longest
from typing import NamedTuple

import numpy as np

from amt_cli.music.note import Note
from amt_cli.music.pitch import LOWEST
from amt_cli.runtime.arrays import TINY, Array
from amt_cli.sound.spectrogram import Spectrogram

_HARMONICS = (0, 12, 19, 24, 28, 31, 36)  # semitones above a held note at which a partial may be taken for a new note
_SETTLING, _STRETCH = 0.1, 0.3  # s: after an onset, and over which a level is then taken
_DECAY, _GROWTH = 8.0, 3.0  # dB that a sustained sound may have lost since its onset, and may gain at a false one

_TOGETHER = 0.15  # s within which the slow attacks of one chord begin
_FEWEST_KEYS, _LONG_CHORD = 3, 2.0  # of a long chord, and the s that it lasts at least
_SURE_IN_A_CHORD = 0.85  # the probability of an onset that is never doubted there

_HELD, _LONGEST_FADE = 0.45, 0.6  # s since a held note began, at least; and since it seemed to end, at most
_ALONE = 0.6  # s either side in which no other note begins, but for those in the same doubt
_SURE_ALONE = 0.76


class _Evidence(NamedTuple):
    onsets: Array
    spectrogram: Spectrogram

    def probability(self, note: Note) -> float:
        frame = int(note.onset / self.spectrogram.hop)
        return float(self.onsets[note.pitch - LOWEST, max(frame - 1, 0) : frame + 2].max())

    def is_sustained(self, onset: float, until: float) -> bool:
        return self._level(onset + _SETTLING, _STRETCH) - self._level(until - _STRETCH, _STRETCH) < _DECAY

    def grows_at(self, time: float) -> bool:
        return self._level(time, _SETTLING) - self._level(time - _SETTLING, _SETTLING) >= _GROWTH

    def _level(self, start: float, length: float) -> float:
        """In dB."""
        first, stop = (max(round(time / self.spectrogram.hop), 0) for time in (start, start + length))
        loudness = self.spectrogram.loudness[min(first, self.spectrogram.frames - 1) : max(stop, first + 1)]
        return float(20 * np.log10(loudness.mean() + TINY))


class _Chord(NamedTuple):
    notes: list[Note]
    doubtful: list[Note]  # those that follow, up to the next chord, which may be its own beating

    @property
    def onset(self) -> float:
        return self.notes[0].onset


def without_beating(notes: Sequence[Note], onsets: Array, spectrogram: Spectrogram) -> list[Note]:
    """Join the notes into which beating has broken a held sound.

    `notes` are by onset, and `onsets` has the probabilities, (88, frames), that they came from.

    A false onset on a held key is joined to it, and one on its harmonic is dropped.
    """
    evidence = _Evidence(onsets, spectrogram)
    return _without_lone_onsets(list(_with_long_chords_whole(notes, evidence)), evidence)


def _with_long_chords_whole(notes: Sequence[Note], evidence: _Evidence) -> Iterator[Note]:
    chords = _chords(notes, evidence)
    for chord, following in zip_longest(chords, chords[1:]):
        heard = chord.notes + chord.doubtful
        end = min(max(note.offset for note in heard), following.onset if following else np.inf)
        if end - chord.onset > _LONG_CHORD and evidence.is_sustained(chord.onset, chord.onset + _LONG_CHORD):
            yield from _held_through(chord)
        else:
            yield from heard


def _held_through(chord: _Chord) -> list[Note]:
    """The chord's own notes. The last on each key lasts to the end of that key's doubtful ones."""
    last_struck = {note.pitch: note for note in chord.notes}
    ends = {note.pitch: note.offset for note in chord.notes + chord.doubtful}
    return [note._replace(offset=ends[note.pitch]) if note is last_struck[note.pitch] else note for note in chord.notes]


def _chords(notes: Sequence[Note], evidence: _Evidence) -> list[_Chord]:
    """The notes that begin together, even if that is a single one."""
    groups: list[list[Note]] = []
    for note in notes:
        if groups and note.onset - groups[-1][0].onset < _TOGETHER:
            groups[-1].append(note)
        else:
            groups.append([note])
    chords: list[_Chord] = []
    for group in groups:
        if chords and _may_be_beating(group, chords[-1].notes, evidence):
            chords[-1].doubtful.extend(group)
        else:
            chords.append(_Chord(group, []))
    return chords


def _may_be_beating(group: Sequence[Note], chord: Sequence[Note], evidence: _Evidence) -> bool:
    """Partials do not all return at once, so a group with as many notes as the chord is that chord played again."""
    if len(chord) < _FEWEST_KEYS or len(group) >= len(chord):
        return False
    partials = {note.pitch + step for note in chord for step in _HARMONICS}
    are_unsure = all(note.pitch in partials and evidence.probability(note) < _SURE_IN_A_CHORD for note in group)
    return are_unsure and not evidence.grows_at(group[0].onset)


def _without_lone_onsets(notes: Sequence[Note], evidence: _Evidence) -> list[Note]:
    held = {n: below for n, below in _held_below(notes).items() if evidence.probability(notes[n]) < _SURE_ALONE}
    fresh = np.array([note.onset for number, note in enumerate(notes) if number not in held])

    def is_false(note: Note, below: Note) -> bool:
        is_alone = not np.ptp(np.searchsorted(fresh, (note.onset - _ALONE, note.onset + _ALONE)))
        return is_alone and evidence.is_sustained(below.onset, note.onset) and not evidence.grows_at(note.onset)

    kept: list[Note] = []
    latest: dict[int, int] = {}  # for each pitch, the number of its last kept note
    for number, note in enumerate(notes):
        if number not in held or not is_false(note, held[number]):
            latest[note.pitch] = len(kept)
            kept.append(note)
        elif note.pitch in latest and note.onset - kept[latest[note.pitch]].offset < _LONGEST_FADE:
            kept[latest[note.pitch]] = kept[latest[note.pitch]]._replace(offset=note.offset)
    return kept


def _held_below(notes: Sequence[Note]) -> dict[int, Note]:
    """For the number of each note that begins on the key or a harmonic of a held one, the beginning of that one."""
    latest: dict[int, Note] = {}
    found = {}
    for number, note in enumerate(notes):
        below = (latest[note.pitch - step] for step in _HARMONICS if note.pitch - step in latest)
        held = (other for other in below if other.onset + _HELD < note.onset < other.offset + _LONGEST_FADE)
        if other := next(held, None):
            found[number] = other
        latest[note.pitch] = note._replace(onset=other.onset) if other and other.pitch == note.pitch else note
    return found
