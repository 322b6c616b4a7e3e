"""Judging one passage note by note: settle its ends, pair its notes, and give a status to those of both sides."""

from typing import NamedTuple

import numpy as np

from amt_cli.analysis.alignment.edges import Sections, reached
from amt_cli.analysis.alignment.expected import keys_of
from amt_cli.analysis.alignment.extents import Extent
from amt_cli.analysis.alignment.paired import SHORTEST, Paired
from amt_cli.analysis.alignment.pairing import NONE, Pairs, Timing, pair
from amt_cli.analysis.alignment.stages import Stage
from amt_cli.analysis.alignment.unwritten import unwritten_notes
from amt_cli.analysis.alignment.written import written_notes
from amt_cli.music.mistakes import are_one_slip
from amt_cli.music.note import DECIMALS, Note
from amt_cli.music.table import NoteTable
from amt_cli.runtime.arrays import Array

_IN_TUNE = 75  # cents


class Verdict(NamedTuple):
    notes: list[Note]  # as played, each with its status and a score note's id: its own, or that which it goes with
    timing: Timing
    bars: range


def judge(extent: Extent, stage: Stage, sections: Sections) -> Verdict:
    row_of = {number: row for row, number in enumerate(stage.heard["number"].tolist())}
    written, partners = extent.written, _followers_pairs(extent, row_of)
    within = reached(written, stage.heard, partners, sections, np.array([stage.start, stage.stop]))
    written, partners = written[within], partners[within]

    sounds = keys_of(written["chord"], written["pitch"]) * (written["lead"].max() + 1) + written["lead"]
    is_distinct = np.diff(sounds, prepend=-1) != 0  # two voices or players may share a key
    distinct = written[is_distinct]
    pairs = pair(distinct, stage.heard, partners[is_distinct])
    passage = Paired(distinct, _with_notes_between_keys(Paired(distinct, pairs, stage), pairs, row_of), stage)

    others = list(unwritten_notes(passage))
    found = list(written_notes(passage, [note for note in others if note.status == "extra"]))
    doubles = zip(written[~is_distinct], np.cumsum(is_distinct)[~is_distinct] - 1, strict=True)
    found += [_as_a_double(note, row, pairs.timing) for row, first in doubles if (note := found[first])]
    return Verdict([*filter(None, found), *others], pairs.timing, range(written["bar"][0], written["bar"][-1] + 1))


def _followers_pairs(extent: Extent, row_of: dict[int, int]) -> Array:
    """Return the heard row that the follower matched with each written one. Of an ornament's, it is the first."""
    first_match = dict(zip(extent.keys[::-1].tolist(), extent.notes[::-1].tolist(), strict=True))
    keys = keys_of(extent.written["chord"], extent.written["pitch"]).tolist()
    return np.array([row_of[first_match[key]] if key in first_match else NONE for key in keys])


def _with_notes_between_keys(passage: Paired, pairs: Pairs, row_of: dict[int, int]) -> Pairs:
    """Also pair the notes that a singer sang near enough, though they were heard as the next key."""
    partners, left = pairs.partners.copy(), passage.left
    for row in np.flatnonzero(~passage.is_sure).tolist():
        steps = left["pitch"] - passage.written["pitch"][row]
        for index in np.flatnonzero(are_one_slip(left["onset"] - passage.times[row], steps)).tolist():
            number = left["number"][index]
            bend = passage.take.notes[number].bend
            cents = np.median(bend[:, 1]) if bend is not None and len(bend) else 0
            if abs(100 * steps[index] + cents) < _IN_TUNE and row_of[number] not in partners:
                partners[row] = row_of[number]
    return pairs._replace(partners=partners)


def _as_a_double(note: Note, row: NoteTable, timing: Timing) -> Note | None:
    """Of the notes that share a key, the first is the longest. The others end where they are written to."""
    offset = min(max(round(float(timing(row["offset"])), DECIMALS), note.onset + SHORTEST), note.offset)
    return None if row["is_optional"] else note.moved(note.onset, offset).having(id=int(row["id"]))
