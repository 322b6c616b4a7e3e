"""A line that is played in another octave than the rest, as a man sings a song that is printed for a woman."""

from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from amt_cli.analysis.alignment.expected import Expected, in_playing_order, rows_between
from amt_cli.analysis.alignment.following import Stretch
from amt_cli.music.table import NoteTable

_OCTAVES = np.array([-12, 12, -24, 24])  # semitones
_IN_TIME = 0.2  # s
_MOST = 0.5  # the share of a line's notes that must be found there


def other_octaves(
    stretches: Sequence[Stretch], take: NoteTable, score: Expected, silent: Collection[int]
) -> dict[int, int]:
    """Return the semitones at which some lines that seem silent are found among the notes that were passed over."""
    left = np.delete(take, np.concatenate([stretch.notes for stretch in stretches]))
    key_span = 2 * (take["onset"][-1] + _IN_TIME)  # s; it keeps the keys apart on one axis
    heard = np.sort(key_span * left["pitch"] + left["onset"])
    chord_onsets, lines, places = score.notes["onset"][score.firsts], [], []
    for notes, chords, _ in stretches:
        written = score.notes[rows_between(score.notes, chords[0], chords[-1])]
        due = np.interp(written["onset"], chord_onsets[chords], take["onset"][notes])
        lines.append(written["line"])
        places.append(key_span * (written["pitch"][:, None] + _OCTAVES) + due[:, None])
    line_of, wanted = np.concatenate(lines), np.concatenate(places)
    is_found = heard.searchsorted(wanted - _IN_TIME) < heard.searchsorted(wanted + _IN_TIME)
    shares = {line: is_found[line_of == line].mean(axis=0) for line in silent}
    return {line: int(_OCTAVES[share.argmax()]) for line, share in shares.items() if share.max() > _MOST}


def in_other_octaves(score: Expected, octaves: dict[int, int]) -> Expected:
    notes = score.notes.copy()
    for line, semitones in octaves.items():
        notes["pitch"][notes["line"] == line] += semitones
    notes["pitch"] = notes["pitch"].clip(0)
    return replace(score, notes=in_playing_order(notes))
