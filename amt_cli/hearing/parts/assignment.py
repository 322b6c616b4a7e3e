"""Which parts play, and to which of them each of a method's notes belongs."""

from bisect import bisect
from collections.abc import Sequence

import numpy as np

from amt_cli.hearing.parts.song_net import ONSET, PITCHED, SOUNDING, SongOutputs
from amt_cli.music.note import Note
from amt_cli.music.part import BASS, VOICE
from amt_cli.music.pitch import LOWEST
from amt_cli.music.table import NoteTable, note_table
from amt_cli.runtime.arrays import TINY, Array
from amt_cli.runtime.threads import spans

LINES = (VOICE, BASS)

_HEARD = 16  # frames from a note's onset in which its part is judged
_NOTES_AT_ONCE = 256
_PASSAGE = 8.0  # s either way
_SHARE_OF_A_PASSAGE, _SHARE_OF_THE_WHOLE = 0.5, 0.14  # of the notes, either of which shows that a part plays
_SHARE_OF_A_SOLO = 0.85
_FEWEST_NOTES = 12  # that a passage counts as having
_CONTEXT, _REGISTER = 5.0, 3  # s and semitones either way in which the other notes' parts count too
_FAIR_SHARE = 0.25  # of those notes, from which a part is as likely there as any other
_AGAINST_A_LINE = 1.5, 0.7  # times a line's evidence that a note needs to stay: if the line has it too, and if not
_UNISON = 0.1  # s
_FAINTEST = 0.12  # the evidence under which a note is only an echo of the voice, the bass or the drums


def note_evidence(notes: Sequence[Note], outputs: SongOutputs) -> Array:
    """(notes, PITCHED): the mean of each part's probabilities of an onset there, and of sounding just after."""
    table, evidence = note_table(notes), np.zeros((len(notes), len(PITCHED)))
    starts = (table["onset"] / outputs.hop).astype(int)
    lengths = ((table["offset"] - table["onset"]) / outputs.hop).clip(2, _HEARD)
    for span in spans(len(notes), _NOTES_AT_ONCE) if len(notes) else []:
        first, last = starts[span][0] - 2, starts[span][-1] + _HEARD + 2
        keys, frames = table["pitch"][span, None] - LOWEST, starts[span, None] - first
        heard = np.arange(_HEARD) < lengths[span, None]
        for column, part in enumerate(PITCHED):
            onset = outputs.read(ONSET[part], first, last)[keys, frames + np.arange(-2, 3)].max(axis=1)
            sounding = outputs.read(SOUNDING[part], first, last)[keys, frames + 1 + np.arange(_HEARD)]
            evidence[span, column] = (onset + (sounding * heard).sum(axis=1) / heard.sum(axis=1)) / 2
    return evidence


def playing_parts(onsets: Array, evidence: Array, is_one_line: bool) -> list[str]:
    """The parts that have a fair share of all the notes, or most of some passage's. The commonest comes first.

    Where only one note sounds at a time, a second part must have nearly all of a passage.
    """
    votes = (evidence == evidence.max(axis=1, keepdims=True)) * evidence
    overall = votes.sum(axis=0) / (votes.sum() + TINY)
    nearby = _summed_within(votes, onsets, _PASSAGE)
    locally = (nearby / np.maximum(nearby.sum(axis=1, keepdims=True), _FEWEST_NOTES)).max(axis=0, initial=0)
    plays = (overall > _SHARE_OF_THE_WHOLE) | (locally > _SHARE_OF_A_PASSAGE)
    if is_one_line:
        plays = (overall == overall.max()) | (locally > _SHARE_OF_A_SOLO)
    return [PITCHED[column] for column in np.argsort(-overall) if plays[column]]


def assign(
    notes: NoteTable, evidence: Array, parts: Sequence[str], lines: Sequence[str], is_doubled: Array
) -> list[str | None]:
    """Each note's part among `parts`. It has none if it is one of the `lines`', which are decoded by themselves."""
    if not parts:
        return [None] * len(notes)
    own = evidence[:, [PITCHED.index(part) for part in parts]]
    of_lines = evidence[:, [PITCHED.index(part) for part in lines]].max(axis=1, initial=0)
    of_others = evidence[:, [column for column, part in enumerate(PITCHED) if part not in lines]].sum(axis=1)
    nearby = _in_the_same_register(own, notes)
    best = ((own + 0.02) * np.minimum(nearby / nearby.sum(axis=1, keepdims=True), _FAIR_SHARE)).argmax(axis=1)
    is_kept = (of_others > _FAINTEST) & (of_others > np.where(is_doubled, *_AGAINST_A_LINE) * of_lines)
    return [parts[column] if kept else None for column, kept in zip(best.tolist(), is_kept.tolist(), strict=True)]


def doubled(notes: Sequence[Note], of_lines: Sequence[Note]) -> Array:
    """Whether each note begins with one of a line's, on the same key."""
    starts: dict[int, list[float]] = {}
    for note in sorted(of_lines):
        starts.setdefault(note.pitch, []).append(note.onset)
    own = ((starts.get(note.pitch, []), note.onset) for note in notes)
    return np.array([bisect(times, onset + _UNISON) > bisect(times, onset - _UNISON) for times, onset in own], bool)


def _in_the_same_register(evidence: Array, notes: NoteTable) -> Array:
    """For each note, the summed evidence of those near it. So a tune is judged apart from the chords under it."""
    sums = np.zeros_like(evidence)
    for pitch in np.unique(notes["pitch"]).tolist():
        is_near = np.abs(notes["pitch"] - pitch) <= _REGISTER
        near = notes[is_near]
        sums[notes["pitch"] == pitch] = _summed_within(evidence[is_near], near["onset"], _CONTEXT)[
            near["pitch"] == pitch
        ]
    return sums + TINY


def _summed_within(values: Array, onsets: Array, reach: float) -> Array:
    """For each note, the sum of the rows of the notes within `reach` s of it."""
    totals = np.vstack([np.zeros(values.shape[1]), values.cumsum(axis=0)])
    return totals[np.searchsorted(onsets, onsets + reach, "right")] - totals[np.searchsorted(onsets, onsets - reach)]
