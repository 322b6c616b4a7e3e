"""Writing Standard MIDI Files."""

import io
import math
from collections.abc import Iterable

import mido

from amt_cli.formats import seal
from amt_cli.notes.note import Note, without_overlaps

DEFAULT_TEMPO = 120.0  # BPM


def to_midi(notes: Iterable[Note], bpm: float = DEFAULT_TEMPO) -> bytes:
    """One piano track. The tempo sets the grid only: notes keep their seconds, to under 1 ms."""
    tempo, ticks_per_beat = mido.bpm2tempo(bpm), 960 * math.ceil(90 / bpm)
    rate = 1e6 * ticks_per_beat / tempo
    ticked = (Note(round(on * rate), max(round(off * rate), round(on * rate) + 1), *rest) for on, off, *rest in notes)
    events = []
    for onset, offset, pitch, velocity in without_overlaps(ticked):
        events += [(onset, velocity, pitch), (offset, 0, pitch)]
    track = mido.MidiTrack()
    track.append(mido.MetaMessage("text", text=seal.BLANK))
    track.append(mido.MetaMessage("set_tempo", tempo=tempo))
    track.append(mido.Message("program_change", program=0))
    now = 0.0
    for tick, velocity, pitch in sorted(events):  # at one tick, releases come first
        kind = "note_on" if velocity else "note_off"
        track.append(mido.Message(kind, note=pitch, velocity=velocity, time=int(tick - now)))
        now = tick
    file = io.BytesIO()
    mido.MidiFile(type=0, ticks_per_beat=ticks_per_beat, tracks=[track]).save(file=file)
    return seal.sealed(file.getvalue())
