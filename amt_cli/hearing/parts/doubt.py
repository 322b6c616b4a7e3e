"""How sure amt is of each note, and which notes it nearly heard. The editor shows both."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from msgspec.structs import replace as changed

from amt_cli.methods.decoding.rules import find_notes
from amt_cli.methods.decoding.salience import Salience
from amt_cli.music.note import Note
from amt_cli.music.part import Part, merged, pitched
from amt_cli.music.pitch import HIGHEST, LOWEST
from amt_cli.runtime.arrays import Array
from amt_cli.settings import NoteSettings
from amt_cli.sound.spectrogram import Spectrogram

ONSET_REACH, _FIRST_FRAMES = 2, 8  # frames either side of an onset, and after it, in which the evidence is read
_CLEAR_ONSET = 2.0  # what the probabilities of those frames add up to
_SHARP_ONSET = 0.8  # and the highest of them
_SOFTEST = 80  # steps of velocity under the part's usual one, at which no confidence would be left
_SURE = 0.95  # a note with more confidence is never in doubt
_KEENER = 0.3  # what is added to the sensitivity for the notes that were nearly heard
_SAME_ONSET = 0.08  # s
_SEMITONES_A_SECOND = 4.0  # in the distance from a candidate to a part's notes


def with_doubts(
    parts: Sequence[Part], salience: Salience, spectrogram: Spectrogram, settings: NoteSettings
) -> list[Part]:
    """Give each note a confidence, and each part the notes that were nearly heard.

    A voice or a bass in a band has its confidence from song-net already. Drums have none.
    """
    owners = [part for part in pitched(parts) if part.notes]
    keen = changed(settings, sensitivity=min(settings.sensitivity + _KEENER, 1.0), max_polyphony=None)
    faint = _not_among(find_notes(salience, spectrogram, keen), merged(owners).notes) if owners else []
    nearest = np.argmin([_distances(faint, part.notes) for part in owners], axis=0).tolist() if faint else []
    loudest = salience.loudest

    def judged(part: Part) -> Part:
        notes = [
            note._replace(confidence=confidence_of(note, salience, loudest)) if note.confidence is None else note
            for note in part.notes
        ]
        candidates = [note for note, owner in zip(faint, nearest, strict=True) if owners[owner] is part]
        return with_its_doubts(replace(part.with_notes(_doubting_the_soft(notes)), candidates=candidates))

    return [judged(part) if part in owners else part for part in parts]


def with_its_doubts(part: Part) -> Part:
    """Settle, once, which notes are in doubt: the least sure tenth. No later edit then adds to them."""
    if part.doubtful is not None or all(note.confidence is None for note in part.notes):
        return part
    confidences = sorted(note.confidence or 0 for note in part.notes)  # one that a user has seen to still counts
    sure_enough = min(confidences[min(len(confidences) // 10 + 1, len(confidences) - 1)], _SURE)
    return replace(part, doubtful=max((each for each in confidences if each < sure_enough), default=0))


def confidence_of(note: Note, salience: Salience, loudest: float) -> float | None:
    """The evidence that it begins there, times the most that it then sounds.

    The mean of what sounds would doubt every short note, and most of those are right.
    """
    if not LOWEST <= note.pitch <= HIGHEST:
        return None
    key, frame = note.pitch - LOWEST, round(note.onset / salience.hop - 0.5)
    sounding = salience.values[key, max(frame, 0) : frame + _FIRST_FRAMES].max(initial=0) / loudest
    near = slice(max(frame - ONSET_REACH, 0), frame + ONSET_REACH + 1)
    begins = onset_evidence(salience.edges.onsets[key, near]) if salience.edges else 1.0
    return round(float(begins * sounding), 3)


def onset_evidence(probabilities: Array) -> float:
    """How surely a note begins, from 0 to 1, given the probabilities of an onset in the frames around its own.

    Their sum shows that there is an onset, and their peak that its time is right.
    """
    area, peak = float(probabilities.sum(dtype=float)), float(probabilities.max(initial=0))
    return min(area / _CLEAR_ONSET, 1.0) * min(peak / _SHARP_ONSET, 1.0)


def softness_share(louder: Array | float) -> Array:
    """Return what is left of the confidence of a note so much louder than most. Echoes and overtones are soft."""
    return np.clip(1 + louder / _SOFTEST, 0, 1)


def _doubting_the_soft(notes: Sequence[Note]) -> list[Note]:
    velocities = np.array([note.velocity for note in notes])
    shares = softness_share(velocities - np.median(velocities)).tolist()
    return [
        note._replace(confidence=note.confidence and round(share * note.confidence, 3))
        for note, share in zip(notes, shares, strict=True)
    ]


def _not_among(notes: Sequence[Note], known: Sequence[Note]) -> list[Note]:
    onsets = np.array([note.onset for note in known])

    def is_known(note: Note) -> bool:
        near = slice(*np.searchsorted(onsets, (note.onset - _SAME_ONSET, note.onset + _SAME_ONSET)))
        return any(other.pitch == note.pitch for other in known[near])

    return [note for note in notes if not is_known(note)]


def _distances(candidates: Sequence[Note], notes: Sequence[Note]) -> Array:
    """From each candidate to the nearest of the few notes around it."""
    ours, theirs = (np.array([(note.onset, note.pitch) for note in side]) for side in (candidates, notes))
    around = theirs.take(np.searchsorted(theirs[:, 0], ours[:, 0])[:, None] + np.arange(-4, 4), axis=0, mode="clip")
    return (np.abs(around - ours[:, None]) @ (_SEMITONES_A_SECOND, 1)).min(axis=1)
