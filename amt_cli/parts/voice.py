"""What a singer's line needs beyond a bass's: exact pitch, scoops that are no notes, and a drifting reference."""

from collections.abc import Iterator, Sequence
from itertools import compress

import numpy as np

from amt_cli.arrays import TINY, Array, peaks, running_mean, running_median, unit_columns, vertex
from amt_cli.decoding.line_weights import SUNG, SUNG_TO_SONG_NET
from amt_cli.decoding.monophonic import decode_line
from amt_cli.decoding.segments import drifting_reference
from amt_cli.expression.bends import bend_curve, curve_times
from amt_cli.music.note import Note
from amt_cli.music.part import VOICE
from amt_cli.music.pitch import CONCERT_KEY, KEYS, LOWEST, pitch_at
from amt_cli.music.table import NoteTable, note_table
from amt_cli.parts.lines import presence
from amt_cli.parts.song_net import DEVIATION, ONSET, SOUNDING, VOICED, SongOutputs
from amt_cli.runtime.threads import spans
from amt_cli.settings import NoteSettings
from amt_cli.spectrogram import Spectrogram

_STRAYING, _PULL = 5, 0.1  # semitones that the voice may be from its note, and the probability that each one costs
_FAINTEST = 0.02  # the probability under which a frame has no pitch
_NEW_NOTE, _SYLLABLE = 0.3, 0.35  # the onset probabilities that keep two notes apart, and that are offered to YIN
_LEGATO = 0.03  # s
_SAME_PITCH, _WIDEST_SCOOP, _LONGEST_SCOOP = 0.5, 3.5, 0.1  # semitones, semitones and s
_SPREAD, _SPREAD_WHEN_SHORT = 0.22, 0.03  # semitones by which a centre misses its key; and more, over the note's s
_CHORD_REACH, _KEY_REACH = 2, 30  # s either side that show the chord, and the key
_RAREST = 0.005  # the least share of a pitch class
_IN_ANOTHER_KEY, _IN_THE_SAME_KEY = 0.6, 0.8  # correlations between the singer's pitch classes and the band's
_NEIGHBOURS, _FARTHEST, _FURTHER_IF_LONG = 6, 10, 5  # notes either side; and semitones from their median
_LONGEST_STRAY, _ALONE, _SHORTEST_PHRASE = 0.3, 1.5, 0.7  # s: of such a note; of rest around a phrase; and sung in it
_BLOCK = 4096  # frames
_SETTLED = 5  # frames after an onset over which its key is judged


def as_sung(line: Sequence[Note], outputs: SongOutputs, pitches: Sequence[int], band: Sequence[Note]) -> list[Note]:
    """Where no onset is heard, a waver or a scoop is joined to its note. Each then takes a key near its centre.

    `band` has the notes of all who play.
    """
    notes: list[Note] = []
    for note in line:
        if notes and _continues(notes[-1], note, outputs):
            longer = max(notes[-1], note, key=lambda own: own.offset - own.onset)
            note = longer._replace(onset=notes.pop().onset, offset=note.offset)
        notes.append(note)
    if not notes:
        return []
    centres, table = np.array([_centre(note, outputs) for note in notes]), note_table(notes)
    centres -= drifting_reference(centres, table["onset"], table["offset"], SUNG)
    keys = likeliest_keys(centres, table, note_table(band)).clip(pitches[0], pitches[-1])
    return without_strays([note._replace(pitch=key) for note, key in zip(notes, keys.tolist(), strict=True)])


def likeliest_keys(centres: Array, sung: NoteTable, band: NoteTable) -> Array:
    """A pitch between two keys goes to the one that the band plays more. A long note that is clearly on a key stays.

    The band counts only as far as the singer keeps to its key.
    """
    played = np.zeros((12, int(max(sung["offset"].max(), band["onset"].max(initial=0))) + 1))  # in each second
    np.add.at(played, (band["pitch"] % 12, band["onset"].astype(int)), (band["offset"] - band["onset"]).clip(0, 1))
    nearby = (running_mean(played, reach) for reach in (_CHORD_REACH, _KEY_REACH))
    shares = np.mean([own / (own.sum(axis=0) + TINY) for own in nearby], axis=0)
    keys = centres.round().astype(int)[:, None] + (0, -1, 1)
    of_the_singer = np.bincount(keys[:, 0] % 12, sung["offset"] - sung["onset"], 12)
    profiles = np.sqrt(np.c_[of_the_singer, played.sum(axis=1)])
    agreement = unit_columns(profiles - profiles.mean(axis=0)).prod(axis=1).sum()
    trust = np.interp(agreement, (_IN_ANOTHER_KEY, _IN_THE_SAME_KEY), (0, 1))
    priors = trust * np.log(shares[keys % 12, sung["onset"].astype(int)[:, None]] + _RAREST)
    spreads = _SPREAD + _SPREAD_WHEN_SHORT / (sung["offset"] - sung["onset"] + _LEGATO)
    costs = ((keys - centres[:, None]) / spreads[:, None]) ** 2 / 2 - priors
    return keys[np.arange(len(keys)), costs.argmin(axis=1)]


def without_strays(notes: list[Note]) -> list[Note]:
    """Strays that lie together shield one another, so they are sought again among the notes that are left."""
    while notes and (is_stray := _are_strays(note_table(notes))).any():
        notes = list(compress(notes, ~is_stray))
    return notes


def _are_strays(sung: NoteTable) -> Array:
    """Short notes far from the pitch of those around them, and scraps of a phrase far from any other singing."""
    keys = sung["pitch"].astype(int)
    lengths, around = sung["offset"] - sung["onset"], np.pad(keys, _NEIGHBOURS, "reflect")
    distances = np.abs(keys - running_median(around, _NEIGHBOURS)[_NEIGHBOURS:-_NEIGHBOURS])
    is_far = (distances > _FARTHEST) & ((lengths < _LONGEST_STRAY) | (distances > _FARTHEST + _FURTHER_IF_LONG))
    phrases = np.cumsum(np.r_[0, sung["onset"][1:] - sung["offset"][:-1] > _ALONE])
    is_a_scrap = np.bincount(phrases, lengths)[phrases] < _SHORTEST_PHRASE
    return is_far | (is_a_scrap & (phrases[-1] > 0))


def _continues(before: Note, note: Note, outputs: SongOutputs) -> bool:
    frame, key = int(note.onset / outputs.hop), note.pitch - LOWEST
    onset = outputs.read(ONSET[VOICE], frame - 1, frame + 2)[max(key - 1, 0) : key + 2].sum(axis=0).max()
    if note.onset - before.offset > _LEGATO or onset >= _NEW_NOTE:
        return False
    step = abs(_centre(before, outputs) - _centre(note, outputs))
    is_short = min(own.offset - own.onset for own in (before, note)) < _LONGEST_SCOOP
    return step < (_WIDEST_SCOOP if is_short else _SAME_PITCH)


def _centre(note: Note, outputs: SongOutputs) -> float:
    """The median pitch, in which a surer frame counts for more."""
    _, semitones, sureness = _curve(note, outputs)
    order = semitones.argsort()
    totals = (sureness[order] + _FAINTEST).cumsum()
    return note.pitch + float(semitones[order][np.searchsorted(totals, totals[-1] / 2)])


def _curve(note: Note, outputs: SongOutputs) -> tuple[Array, Array, Array]:
    """For each of a note's frames: its time (s), the semitones from the note's key, and the probability of that."""
    frames = np.arange(int(note.onset / outputs.hop), int(note.offset / outputs.hop) + 1)
    voiced, deviation = (outputs.read(output, frames[0], frames[-1] + 1) for output in (VOICED, DEVIATION))
    steps = np.arange(KEYS) - (note.pitch - LOWEST)
    pulled = voiced.T - _PULL * np.abs(steps) * voiced.max(axis=0)[:, None] - 1e-6 * np.abs(steps)
    best = np.where(np.abs(steps) <= _STRAYING, pulled, -1).argmax(axis=1), np.arange(len(frames))
    return (frames + 0.5) * outputs.hop, running_median(steps[best[0]] + deviation[best], 1), voiced[best]


def voice_bends(notes: Sequence[Note], outputs: SongOutputs, tuning: float) -> list[Array]:
    """For each note, rows of time (s) and cents from its key at A4 = 440 Hz."""
    detuning, bends = pitch_at(tuning) - CONCERT_KEY, []
    for note in notes:
        times, semitones, sureness = _curve(note, outputs)
        is_sure = sureness >= min(_FAINTEST, sureness.max())
        bends.append(
            bend_curve(note, 100 * (np.interp(curve_times(note), times[is_sure], semitones[is_sure]) + detuning))
        )
    return bends


def lone_voice(
    outputs: SongOutputs, heard: Sequence[Note], spectrogram: Spectrogram, settings: NoteSettings
) -> list[Note]:
    """Find the notes of a singer who has no accompaniment.

    With no band, YIN has the truer pitch, and song-net says where syllables begin. `heard` lends its velocities.
    """
    blocks, table = spans(outputs.frames, _BLOCK), note_table(heard)
    onsets = [
        note._replace(velocity=round(np.interp(note.onset, table["onset"], table["velocity"]))) if heard else note
        for span in blocks
        for note in _syllables(outputs, span)
    ]
    probabilities = np.hstack([presence(VOICE, outputs, span) for span in blocks])
    return decode_line(onsets, probabilities, spectrogram, settings, SUNG_TO_SONG_NET)


def _syllables(outputs: SongOutputs, span: slice) -> Iterator[Note]:
    """A short note at each of the voice's onsets. An onset may be shared among neighbouring keys."""
    first, stop = span.start - 1, span.stop + 1
    onsets, sounding = (outputs.read(output[VOICE], first, stop + _SETTLED) for output in (ONSET, SOUNDING))
    strength = (onsets[:-2] + onsets[1:-1] + onsets[2:]).max(axis=0)
    tops = peaks(strength, _SYLLABLE)
    for top in tops[(tops > 0) & (tops < stop - first - 1)].tolist():
        time = (first + top + float(vertex(*strength[top - 1 : top + 2, None])[0]) + 0.5) * outputs.hop
        key = int((onsets[:, top] + sounding[:, top + 2 : top + 1 + _SETTLED].mean(axis=1)).argmax())
        yield Note(max(time, 0), time + _SETTLED * outputs.hop, LOWEST + key)
