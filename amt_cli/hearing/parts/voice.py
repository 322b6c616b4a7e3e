"""What a singer's line needs beyond a bass's: exact pitch, scoops that are no notes, and a drifting reference."""

from collections.abc import Iterator, Sequence
from itertools import compress

import numpy as np

from amt_cli.hearing.bends import bend_curve, curve_times
from amt_cli.hearing.parts.lines import presence
from amt_cli.hearing.parts.song_net import DEVIATION, ONSET, SOUNDING, VOICED, SongOutputs
from amt_cli.hearing.parts.sung_keys import likeliest_keys
from amt_cli.methods.decoding.line_weights import SUNG, SUNG_TO_SONG_NET
from amt_cli.methods.decoding.monophonic import decode_line
from amt_cli.methods.decoding.segments import drifting_reference
from amt_cli.music.note import DECIMALS, Note, one_at_a_time
from amt_cli.music.part import VOICE
from amt_cli.music.pitch import CONCERT_KEY, KEYS, LOWEST, pitch_at
from amt_cli.music.table import NoteTable, note_table
from amt_cli.runtime.arrays import TINY, Array, nearest, peaks, running_median, vertex
from amt_cli.runtime.threads import spans
from amt_cli.settings import NoteSettings
from amt_cli.sound.spectrogram import Spectrogram

_STRAYING, _PULL = 5, 0.1  # semitones that the voice may be from its note, and the probability that each one costs
_FAINTEST = 0.02  # the probability under which a frame has no pitch
_NEW_NOTE, _SYLLABLE = 0.3, 0.35  # the onset probabilities that keep two notes apart, and that are offered to YIN
_FAINT_SYLLABLE = 0.05  # and the one that is offered to the words
_SAME_SYLLABLE, _QUICK_SYLLABLE = 0.08, 0.2  # s between two onsets of one; and that one lasts, if its end is not heard
_LEGATO = 0.03  # s
_SAME_PITCH, _WIDEST_SCOOP, _LONGEST_SCOOP = 0.5, 3.5, 0.1  # semitones, semitones and s
_NEIGHBOURS, _FARTHEST, _FURTHER_IF_LONG = 6, 10, 5  # notes either side; and semitones from their median
_LONGEST_STRAY, _ALONE, _SHORTEST_PHRASE = 0.3, 1.5, 0.7  # s: of such a note; of rest around a phrase; and sung in it
_BLOCK = 4096  # frames
_SETTLED = 5  # frames after an onset over which its key is judged


def as_sung(line: Sequence[Note], outputs: SongOutputs, pitches: Sequence[int], band: Sequence[Note]) -> list[Note]:
    """Join wavers and scoops to their notes, choose each note's key, and drop the strays.

    `band` has the notes of all who play.
    """
    notes: list[Note] = []
    for note in line:
        if notes and _continues(notes[-1], note, outputs):
            longer = max(notes[-1], note, key=lambda own: own.offset - own.onset)
            note = longer._replace(onset=notes.pop().onset, offset=note.offset)
        notes.append(note)
    return without_strays(_on_their_keys(notes, outputs, pitches, band))


def faint_syllables(
    line: Sequence[Note], outputs: SongOutputs, pitches: Sequence[int], band: Sequence[Note]
) -> list[Note]:
    """Find notes at the weaker onsets within and around a sung line. Most are false, unless a word needs them."""
    if not line:
        return []
    onsets, faint = note_table(line)["onset"], []
    for span in spans(outputs.frames, _BLOCK):
        for onset, _, pitch, _ in _syllables(outputs, span, _FAINT_SYLLABLE):
            onset, neighbour = round(onset, DECIMALS), line[nearest(onsets, onset)]
            if abs(onset - neighbour.onset) > _SAME_SYLLABLE and abs(pitch - neighbour.pitch) < _FARTHEST:
                sounding = line[max(int(np.searchsorted(onsets, onset)) - 1, 0)]
                is_within_it = sounding.onset < onset < sounding.offset - _SAME_SYLLABLE
                faint.append(Note(onset, sounding.offset if is_within_it else onset + _QUICK_SYLLABLE, pitch))
    together = _on_their_keys(one_at_a_time(sorted([*line, *faint])), outputs, pitches, band)
    return list(compress(together, ~np.isin(note_table(together)["onset"], onsets)))


def _on_their_keys(
    notes: Sequence[Note], outputs: SongOutputs, pitches: Sequence[int], band: Sequence[Note]
) -> list[Note]:
    if not notes:
        return []
    centres, table = np.array([_centre(note, outputs) for note in notes]), note_table(notes)
    centres -= drifting_reference(centres, table["onset"], table["offset"], SUNG)
    heard = np.stack([_pitch_classes(note, outputs) for note in notes], axis=1)
    keys = likeliest_keys(centres, heard, table, note_table(band)).clip(pitches[0], pitches[-1])
    return [note._replace(pitch=key) for note, key in zip(notes, keys.tolist(), strict=True)]


def _pitch_classes(note: Note, outputs: SongOutputs) -> Array:
    """(12,): the mean of the shares in which each begins at the note's onset, and sounds through it."""
    first, last = int(note.onset / outputs.hop), int(note.offset / outputs.hop)
    begins, sounds = outputs.read(ONSET[VOICE], first - 1, first + 2), outputs.read(SOUNDING[VOICE], first, last + 1)
    shares = [evidence.sum(axis=1) / (evidence.sum() + TINY) for evidence in (begins, sounds)]
    return np.bincount((LOWEST + np.arange(KEYS)) % 12, np.mean(shares, axis=0))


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
    is_short = min(each.offset - each.onset for each in (before, note)) < _LONGEST_SCOOP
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
        for note in _syllables(outputs, span, _SYLLABLE)
    ]
    probabilities = np.hstack([presence(VOICE, outputs, span) for span in blocks])
    return decode_line(onsets, probabilities, spectrogram, settings, SUNG_TO_SONG_NET)


def _syllables(outputs: SongOutputs, span: slice, least: float) -> Iterator[Note]:
    """A short note at each of the voice's onsets that has the `least` probability, summed over three keys."""
    first, stop = span.start - 1, span.stop + 1
    onsets, sounding = (outputs.read(output[VOICE], first, stop + _SETTLED) for output in (ONSET, SOUNDING))
    strength = (onsets[:-2] + onsets[1:-1] + onsets[2:]).max(axis=0)
    tops = peaks(strength, least)
    for top in tops[(tops > 0) & (tops < stop - first - 1)].tolist():
        time = (first + top + float(vertex(*strength[top - 1 : top + 2, None])[0]) + 0.5) * outputs.hop
        key = int((onsets[:, top] + sounding[:, top + 2 : top + 1 + _SETTLED].mean(axis=1)).argmax())
        yield Note(max(time, 0), time + _SETTLED * outputs.hop, LOWEST + key)
