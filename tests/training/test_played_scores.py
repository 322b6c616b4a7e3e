"""The playing that the beat network learns from agrees with its labels."""

import numpy as np
import pytest

from amt_cli.music.table import note_table
from amt_cli.training.rendering.playing import band_beats
from amt_cli.training.rendering.playing.interpretation import interpret
from amt_cli.training.rendering.playing.metrical_scores import BEAT, LEFT, MEZZO, PLAYED_NOTE, RIGHT, MetricalScore
from amt_cli.training.rendering.playing.rhythm_section import Grooves
from amt_cli.training.rendering.playing.songs import Song, SongBook


@pytest.mark.parametrize("seed", range(6))
def test_a_pianist_plays_each_note_near_its_written_place(seed):
    tune = [(n / 2, (n + 1) / 2, 72 + n % 5, MEZZO, RIGHT) for n in range(120)]
    bass = [(n, n + 1, 48 + n % 3, MEZZO, LEFT) for n in range(60)]
    beats = np.array([(n, n % 3, 3, False, 0.6) for n in range(61)], BEAT)
    played = interpret(
        np.random.default_rng(seed), MetricalScore(np.array(sorted(tune + bass), PLAYED_NOTE), beats), 12
    )
    due = np.interp(played.places, np.arange(len(played.beat_times)), played.beat_times)
    assert len(due) > 15
    assert np.median(np.abs(played.notes["onset"] - due)) < 0.04


def test_a_band_in_compound_time_divides_its_beats_in_three(monkeypatch):
    monkeypatch.setattr(band_beats, "_COMPOUND", 0.9)
    songs = [band_beats.play_song(np.random.default_rng(seed), SongBook(), Grooves(), 8) for seed in range(12)]
    compound = [(played, strokes) for played, strokes in songs if played.beats["is_compound"].all()]
    places = [band_beats.written_places(strokes["onset"], played.beat_times) for played, strokes in compound]
    twelfths = np.round(12 * np.concatenate(places)) % 12
    assert np.mean(twelfths == 8) > 0.1
    assert np.isin(twelfths, [0, 4, 8]).mean() > 0.9


def test_a_pushed_chord_takes_the_place_of_the_eighth_before_it():
    song = Song(0.5 * np.arange(33), [[0, 4, 7]] * 33, [])
    eighths = note_table([(n / 4, (n + 1) / 4, n, 80) for n in range(64)])  # each one's pitch is its number
    pushed = band_beats._pushed(np.random.default_rng(0), eighths, song)
    early = pushed[pushed["onset"] != pushed["pitch"] / 4]
    assert len(early)
    assert (early["pitch"] % 4 == 0).all()
    assert early["onset"] == pytest.approx((early["pitch"] - 1) / 4)
    assert not np.isin(early["pitch"] - 1, pushed["pitch"]).any()
