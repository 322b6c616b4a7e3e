"""The rendered organ, its music, and what note-net makes of it."""

import numpy as np
import pytest

from amt_cli import Note, transcribe
from amt_cli.evaluation.metrics import evaluate
from amt_cli.music.note import without_overlaps
from amt_cli.music.pitch import HIGHEST, frequency
from amt_cli.training.rendering.instruments import organ
from amt_cli.training.rendering.instruments.banks import Family, SyntheticBank
from amt_cli.training.rendering.playing.hymns import hymn
from amt_cli.training.rendering.sound import RATE, with_peak

SINE = SyntheticBank(partials=1, decay=0, stiffness=0, family=Family.WIND)


def pitches_sounding(stops, key):
    """Those within 40 dB of the strongest, to half a semitone either way."""
    sound = organ.play(np.random.default_rng(0), stops, [Note(0.1, 1.5, key, 85)], 0.0, 2 * RATE)
    steady = sound[RATE // 4 :][:RATE]
    spectrum = np.abs(np.fft.rfft(steady * np.blackman(RATE)))  # a bin is 1 Hz
    peaks = {p: spectrum[round(frequency(p - 0.5)) : round(frequency(p + 0.5))].max() for p in range(36, 121)}
    return {pitch for pitch, peak in peaks.items() if peak > spectrum.max() / 100}


def test_each_stop_sounds_at_its_own_pitch():
    assert pitches_sounding([organ.Stop(SINE, semitones) for semitones in (0, 12, 19)], 60) == {60, 72, 79}


def test_a_rank_ends_with_the_keyboard():
    assert pitches_sounding([organ.Stop(SINE), organ.Stop(SINE, 12)], HIGHEST - 5) == {HIGHEST - 5}


@pytest.mark.parametrize("seed", range(4))
def test_the_lowest_sound_of_any_registration_is_the_key(seed):
    assert min(pitches_sounding(organ.of_pipes(np.random.default_rng(seed)), 60)) == 60


@pytest.mark.parametrize("seed", range(4))
def test_a_hymn_has_long_notes_within_its_compass(seed):
    notes = hymn(np.random.default_rng(seed), 30.0, (40, 80))
    assert notes == without_overlaps(notes)
    assert all(40 <= note.pitch <= 80 and note.offset <= 30 for note in notes)
    assert max(note.offset - note.onset for note in notes) > 1


def test_note_net_mostly_hears_the_keys_and_not_the_stops():
    chords = (45, 52, 61), (50, 57, 66), (47, 56, 64), (52, 59, 68)
    keys = [Note(0.3 + 2.2 * bar, 2.3 + 2.2 * bar, pitch, 85) for bar, chord in enumerate(chords) for pitch in chord]
    scores = []
    for rng in map(np.random.default_rng, range(8)):
        sound = with_peak(organ.play(rng, organ.of_pipes(rng), keys, 0.0, 10 * RATE), 0.5)
        scores.append(evaluate(transcribe(sound, RATE).notes, keys)["onset"].f)
    assert np.mean(scores) > 0.85
