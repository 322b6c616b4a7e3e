"""Chords, read from the notes, in Harte's syntax: `A:min7`, `G:maj/3`, `N`.

Each beat's pitch classes are compared with every chord's, and its bass with their roots. That evidence is pooled with
the beat's repeats, so the same music gets the same chords. The chords are then the cheapest path through the beats, on
which a change costs least at a bar line. A chord's name is the plainest that its notes allow: a seventh or a sixth
must sound about as much as the triad does, and a bass note must hold for most of the chord.
"""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from amt_cli.analysis.form.repeats import Repeats, describe_beats, find_repeats
from amt_cli.analysis.harmony.spelling import root_place
from amt_cli.methods.solvers.viterbi import cheapest_path
from amt_cli.music.chord_names import NO_CHORD, QUALITIES, ChordName, ChordSpan, readable
from amt_cli.music.chord_spans import without_repeats
from amt_cli.music.note import DECIMALS
from amt_cli.music.part import BASS, VOICE, Part, song_role
from amt_cli.music.signatures import FIFTHS_OF_INTERVAL, Key
from amt_cli.music.table import NoteTable, note_table
from amt_cli.runtime.arrays import TINY, Array, running_max, running_mean, runs, unit_columns

# The qualities that are listened for, each with its handicap.
_HANDICAPS = {"maj": 0.0, "min": 0.0, "7": 0.025, "min7": 0.03, "maj7": 0.035, "sus4": 0.14, "sus2": 0.15}
_HANDICAPS |= {"dim": 0.07, "aug": 0.1, "hdim7": 0.09, "dim7": 0.09, "min6": 0.08}
_RARE_IN_RECORDINGS = 1.2  # times those handicaps, where the notes were heard and some are wrong

_MELODY_WEIGHT = 0.6  # of a voice's notes, many of which pass between the chord's
_BASS_BELOW = 55  # MIDI pitch; without a bass part, the lowest note under this is the bass
_ROOT_IN_THE_BASS, _TONE_IN_THE_BASS = 0.35, 0.1  # what each adds to a chord's fit
_CHANGE, _AT_A_BAR_LINE, _AT_A_HALF_BAR = 0.5, 0.3, 0.65  # the cost of a change, and the share of it that is left
_SHORT_REST = 2  # beats
_SLOTS = 4  # in a beat, at which the notes are read
_MEMORY = 0.4  # the share of a beat's pitch classes that still counts in the next, if that has few
_A_VARIATION = 0.4  # the fit by which a beat's own chord must beat the pooled one, to keep its own evidence
_A_PURE_VARIATION = 0.2  # the same, if all the notes of its own chord sound, and no others
_CLEAR, _CLEAR_WHEN_HEARD = 0.6, 1.2  # an added note's share of the strength of the triad's notes
_NO_THIRD = 0.02  # the same for a third, in a power chord
_FEWEST_FIFTHS = 0.5  # the share of the time without a third, for a recording's chords to be power chords
# The share of a chord's time for which a note must be in the bass, to be named.
_HELD, _HELD_WHEN_HEARD = 0.75, 0.9
_PASSING_BASSES = (2, 5, 10, 11)  # semitones above the root: the only ones outside the chord that a recording gets

_NAMES = [(root, quality) for quality in _HANDICAPS for root in range(12)]
_TEMPLATES = np.array([np.roll(np.isin(np.arange(12), QUALITIES[name].intervals), root) for root, name in _NAMES])


def find_chords(
    parts: Sequence[Part], beats: Array, in_bar: Array, keys: Sequence[Key], is_exact: bool = False
) -> list[ChordSpan]:
    """Name a piece's chords.

    `parts` are pitched. A chord may change on each of `beats` (s) but the last, which ends the piece.

    For each of those, `in_bar` is the share of its bar that lies before it, and `keys` has its key. Notes that
    a sequencer or a score states are `is_exact`, and are taken at their word.
    """
    classes, bass, upper = _profiles(parts, beats)
    classes = _with_memory(classes) if is_exact else classes
    is_empty = classes.sum(axis=0) == 0
    fit = _fit(classes, bass, is_exact)
    if not is_exact:
        repeats = find_repeats(describe_beats(parts, beats))
        repeats = repeats.within((in_bar[repeats.beats] == in_bar[repeats.others]) & ~is_empty[repeats.others])
        fit, (classes, bass, upper) = _pooled(fit, classes, repeats), map(repeats.pooled, (classes, bass, upper))
        is_empty = classes.sum(axis=0) == 0
    costs = np.c_[np.where(is_empty[:, None], 0, -fit.T), np.where(_in_long_rests(is_empty), -_CHANGE / 3, 1)]
    changes = _CHANGE * np.select([in_bar == 0, in_bar == 0.5], [_AT_A_BAR_LINE, _AT_A_HALF_BAR], 1)
    path = cheapest_path(costs, changes, len(_NAMES))

    stretches = [slice(*edges) for edges in pairwise([0, *(np.flatnonzero(np.diff(path)) + 1).tolist(), len(path)])]
    if is_exact:
        stretches = [*_by_bass_note(stretch, bass, in_bar) for stretch in stretches]
    named = [stretch for stretch in stretches if path[stretch.start] < len(_NAMES)]
    lacking = [
        stretch.stop - stretch.start
        for stretch in named
        if _lacks_a_third(_NAMES[path[stretch.start]][0], classes[:, stretch])
    ]
    has_fifths = is_exact or sum(lacking) > _FEWEST_FIFTHS * len(path)

    times = beats.clip(0).round(DECIMALS).tolist()
    spans = [ChordSpan(0.0, times[0], NO_CHORD)]
    for span in stretches:
        label = NO_CHORD
        if span in named:
            root, quality = _NAMES[path[span.start]]
            evidence = classes[:, span], bass[:, span].mean(axis=1), upper[:, span]
            label = _plainest(root, quality, *evidence, keys[span.start], is_exact, has_fifths).label
        spans.append(ChordSpan(times[span.start], times[span.stop], label))
    return without_repeats([span for span in spans if span.end > span.start])


def _fit(classes: Array, bass: Array, is_exact: bool) -> Array:
    """(chords, beats)."""
    handicaps = np.array([_HANDICAPS[name] for _, name in _NAMES]) * (1 if is_exact else _RARE_IN_RECORDINGS)
    fit = unit_columns(_TEMPLATES.T.astype(float)).T @ unit_columns(np.sqrt(classes)) - handicaps[:, None]
    fit += (_ROOT_IN_THE_BASS - _TONE_IN_THE_BASS) * bass[[root for root, _ in _NAMES]]
    return fit + _TONE_IN_THE_BASS * _TEMPLATES @ bass


def _pooled(fit: Array, classes: Array, repeats: Repeats) -> Array:
    """A beat that clearly has another chord than its repeats is a real variation, and keeps its own evidence."""
    pooled = repeats.pooled(fit)
    margin = fit.max(axis=0) - fit[pooled.argmax(axis=0), np.arange(fit.shape[1])]
    is_pure = (_TEMPLATES[fit.argmax(axis=0)].T.astype(bool) == (classes > 0)).all(axis=0)
    evidence = np.maximum(margin / _A_VARIATION, is_pure * margin / _A_PURE_VARIATION)
    return np.where(running_max(running_mean(evidence, 1), 1) > 1, fit, pooled)


def _by_bass_note(stretch: slice, bass: Array, in_bar: Array) -> list[slice]:
    """Parted at the bar lines at which one held bass note gives way to another, as from C to C/B."""
    lines = [
        stretch.start,
        *(beat for beat in range(stretch.start + 1, stretch.stop) if in_bar[beat] == 0),
        stretch.stop,
    ]
    means = [bass[:, start:stop].mean(axis=1) for start, stop in pairwise(lines)]
    held = [int(mean.argmax()) if mean.max() >= _HELD else None for mean in means]
    cuts = [
        line
        for line, (old, new) in zip(lines[1:], pairwise(held), strict=False)
        if None not in (old, new) and old != new
    ]
    return [slice(*edges) for edges in pairwise([stretch.start, *cuts, stretch.stop])]


def _in_long_rests(is_empty: Array) -> Array:
    """Of each beat. A chord holds through a short rest, unless there is none before it."""
    is_long = is_empty.copy()
    for start, stop in runs(is_empty):
        is_long[start:stop] = start == 0 or stop - start > _SHORT_REST
    return is_long


def _profiles(parts: Sequence[Part], beats: Array) -> tuple[Array, Array, Array]:
    """Each (12, beats): how much each pitch class sounds; for what share of the beat it is the bass; and how much
    it sounds in the accompaniment above the bass.
    """
    count = len(beats) - 1
    times = np.interp((np.arange(_SLOTS * count) + 0.6) / _SLOTS, np.arange(len(beats)), beats)
    (classes, accompaniment), lowest = np.zeros((2, 12, len(times))), np.full(len(times), np.inf)
    has_bass = any(song_role(part) == BASS for part in parts)
    for part in parts:
        role = song_role(part)
        is_a_tune = role == VOICE and any(song_role(other) != VOICE for other in parts)
        for start, stop, pitch in _in_slots(note_table(part.notes), times):
            classes[pitch % 12, start:stop] += _MELODY_WEIGHT if is_a_tune else 1
            accompaniment[pitch % 12, start:stop] += not is_a_tune
            if role == BASS or (pitch < _BASS_BELOW and not (has_bass or is_a_tune)):
                np.minimum(lowest[start:stop], pitch, out=lowest[start:stop])
    bass = np.arange(12)[:, None] == np.where(np.isfinite(lowest), lowest, 0.5) % 12
    in_slots = classes, bass, np.maximum(accompaniment - bass, 0)
    classes, bass, upper = (rows.reshape(12, count, _SLOTS).mean(axis=2) for rows in in_slots)
    return classes, bass, upper


def _with_memory(classes: Array) -> Array:
    """Let a beat with few pitch classes borrow from the one before. In a recording, its repeats do that better."""
    is_thin = (np.count_nonzero(classes, axis=0) < 3) & classes.any(axis=0)
    earlier = classes[:, :-1] / (classes[:, :-1].max(axis=0) + TINY)
    return classes + _MEMORY * is_thin * np.pad(earlier, [(0, 0), (1, 0)])


def _in_slots(notes: NoteTable, times: Array) -> list[tuple[int, int, int]]:
    """Each note's first and last slot, and its pitch. Even a short one has a slot."""
    starts, stops = np.searchsorted(times, notes["onset"]), np.searchsorted(times, notes["offset"])
    return list(zip(starts.tolist(), np.maximum(stops, starts + 1).tolist(), notes["pitch"].tolist(), strict=True))


def _strengths(root: int, classes: Array) -> Array:
    """How much each interval above a root sounds."""
    return np.roll(np.sqrt(classes).mean(axis=1), -root)


def _lacks_a_third(root: int, classes: Array) -> bool:
    """Whether a root and its fifth sound with neither a third nor a note in its place."""
    strengths = _strengths(root, classes) ** 2
    return bool(strengths[7] > 0 and strengths[2:6].max() <= _NO_THIRD * strengths[[0, 7]].mean())


def _plainest(
    root: int, quality: str, classes: Array, bass: Array, upper: Array, key: Key, is_exact: bool, has_fifths: bool
) -> ChordName:
    """A faint seventh helps to find the root, but is not worth naming. Neither is one that only the bass has."""
    lowest = (int(bass.argmax()) - root) % 12
    strengths, above = _strengths(root, classes), _strengths(root, upper)
    triad = QUALITIES[QUALITIES[quality].triad].intervals
    clear = (_CLEAR if is_exact else _CLEAR_WHEN_HEARD) * strengths[list(triad)].mean()
    if quality in ("maj", "min") and is_exact and lowest == 0:
        quality += "6"
    if any(above[interval] <= clear for interval in QUALITIES[quality].intervals[3:]):
        quality = QUALITIES[quality].triad
    if has_fifths and _lacks_a_third(root, classes):
        quality = "5"

    if QUALITIES[quality].triad == "dim":  # such a root is a raised note: the third of a major chord
        place = root_place((root - 4) % 12, False, key) + 4
    else:
        place = root_place(root, QUALITIES[quality].triad == "min", key)
    is_held = bass.max() >= (_HELD if is_exact else _HELD_WHEN_HEARD)
    is_likely = is_exact or lowest in (*QUALITIES[quality].intervals, *_PASSING_BASSES)
    return ChordName(
        place, quality, readable(place + FIFTHS_OF_INTERVAL[lowest]) if lowest and is_held and is_likely else None
    )
