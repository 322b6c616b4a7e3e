"""How a played line and a sung one differ, as the weights and limits with which they are decoded."""

from math import inf
from typing import NamedTuple


class LineWeights(NamedTuple):
    # The path. Costs are in semitones of distance for one frame.
    step: float  # the cost of a new note
    onset: float  # the share of that which the method's onset takes off
    method: float  # the weight of its salience, against the waveform's 1
    slide: float  # semitones a second at which a frame is half as telling
    detuning: float  # the cost of a segment that lies between keys

    # The notes.
    waver: float  # semitones; joined segments whose measured centres are closer are one
    scoop: float  # s; a shorter segment that leads into a long one is only its approach
    plateau: float  # s; unless it holds its pitch for so long
    body: float  # dB under its usual level at which a note begins and ends
    snap: float  # s by which an onset moves to the method's
    humming: float  # s by which it moves to a later one, if none is that near: a voiced consonant came first
    tonguing: float  # the share of a short gap that belongs to the next note, whose tone has yet to speak
    leeway: int  # semitones by which the method's note may differ and still be the same
    dip: float  # dB in the level that part two notes of one pitch
    heard_dip: float  # the same, where the method heard an onset
    shortest_repeat: float  # s

    # Their pitches.
    flatness: float  # semitones by which the reference is expected to lie under the tuning
    steadiness: float  # s of notes that would be as good evidence of the reference as that expectation


PLAYED = LineWeights(
    step=5.0,
    onset=0.7,
    method=1.5,
    slide=12.0,
    detuning=0.15,
    waver=0.0,
    scoop=0.0,
    plateau=inf,
    body=30.0,
    snap=0.07,
    humming=0.0,
    tonguing=0.25,
    leeway=0,
    dip=12.0,
    heard_dip=1.0,
    shortest_repeat=0.06,
    flatness=0.0,
    steadiness=10.0,
)
SUNG = LineWeights(
    step=8.0,
    onset=0.5,
    method=0.2,
    slide=4.0,
    detuning=0.0,
    waver=0.0,
    scoop=0.25,
    plateau=inf,
    body=8.0,
    snap=0.1,
    humming=0.0,
    tonguing=0.0,
    leeway=1,
    dip=8.0,
    heard_dip=5.0,
    shortest_repeat=0.1,
    flatness=0.1,
    steadiness=8.0,
)
# song-net's onsets are those of syllables, so they are trusted further than a method's. A syllable may have several
# notes, a semitone apart. So the path takes steps readily, and those that were only a waver or a scoop are undone.
SUNG_TO_SONG_NET = SUNG._replace(
    step=5.0, onset=0.0, waver=0.8, scoop=0.18, plateau=0.11, humming=0.25, dip=10.0, heard_dip=0.0, flatness=0.07
)
