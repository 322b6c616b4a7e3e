"""The playing that the beat network learns from agrees with its labels."""

from pathlib import Path

import numpy as np
import pytest
from support import line, midi_of, sequenced

from amt_cli import Note, notate
from amt_cli.music.table import note_table
from amt_cli.training.rendering.playing import band_beats
from amt_cli.training.rendering.playing.interpretation import interpret
from amt_cli.training.rendering.playing.rhythm_section import Grooves
from amt_cli.training.rendering.playing.songs import Song, SongBook
from amt_cli.training.scores.kern import read_kern
from amt_cli.training.scores.marked import LEFT, MEZZO, RIGHT, SCORE_NOTE, Sign
from amt_cli.training.scores.metrical import BEAT, MetricalScore
from amt_cli.training.scores.performed import TAKE, read_performances


@pytest.mark.parametrize("seed", range(6))
def test_a_pianist_plays_each_note_near_its_written_place(seed):
    tune = [(n / 2, (n + 1) / 2, 72 + n % 5, MEZZO, RIGHT, 0, 0, 0) for n in range(120)]
    bass = [(n, n + 1, 48 + n % 3, MEZZO, LEFT, 0, 0, 0) for n in range(60)]
    beats = np.array([(n, n % 3, 3, False, 0.6) for n in range(61)], BEAT)
    played = interpret(np.random.default_rng(seed), MetricalScore(np.array(sorted(tune + bass), SCORE_NOTE), beats), 12)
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


def test_a_kern_score_has_its_voices_grace_notes_signs_and_tempo():
    rows = "!!!OMD: Presto|**kern **kern **dynam|*M2/4 *M2/4 *|* *^ *"
    rows += "|4C' (8cc 2e p|. 8qee . .|. 8dd) . .|4G; 4cc^ . f|= = = ="
    Path("a.krn").write_text(rows.replace(" ", "\t").replace("|", "\n").replace(":\t", ": "))
    notes, _, tempi = read_kern(Path("a.krn"))
    assert notes[["pitch", "velocity", "player", "voice", "grace", "signs"]].tolist() == [
        (48, 45, LEFT, 0, 0, Sign.STACCATO),
        (72, 45, RIGHT, 0, 0, Sign.SLURRED),
        (64, 45, RIGHT, 1, 0, 0),
        (76, 45, RIGHT, 0, 1, Sign.SLURRED),
        (74, 45, RIGHT, 0, 0, Sign.SLUR_END),
        (55, 92, LEFT, 0, 0, Sign.FERMATA),
        (72, 92, RIGHT, 0, 0, Sign.ACCENT),
    ]
    assert 160 < tempi[0] < 200


def test_a_real_take_gets_its_beats_from_its_score():
    pitches = np.random.default_rng(0).choice([60, 62, 64, 65, 67, 69, 71, 72], 120).tolist()
    Path("takes").mkdir()
    sequenced("takes/a.mid", ("Piano", 0, line(pitches, 0.5)), times=[(0, (3, 4))])
    notate("takes/a.mid").save("takes/a.mxl")
    Path("takes/a.mid").unlink()

    def clock(beats):
        return 1 + 0.5 * beats + 0.3 * np.sin(beats / 4)

    take = [Note(clock(on), clock(off), pitch) for on, off, pitch, _ in line(pitches, 0.5)]
    Path(f"takes/a{TAKE}").write_bytes(midi_of([*take, Note(clock(20.2), clock(21), 90)]))
    (played,) = read_performances(Path("takes"))
    assert played.beat_times[:59] == pytest.approx(clock(np.arange(59)), abs=0.01)
    assert played.beats["place"][:6].tolist() == [0, 1, 2, 0, 1, 2]
    assert np.isnan(played.places[played.notes["pitch"] == 90]).all()


def test_where_a_bands_example_begins_says_nothing_of_its_bars():
    songs = (band_beats.play_song(np.random.default_rng(seed), SongBook(), Grooves(), 2)[0] for seed in range(60))
    firsts = [song.beats["place"][song.beat_times.searchsorted(0)] for song in songs if song.beats["bar"][0] == 4]
    assert np.bincount(firsts, minlength=4).min() > len(firsts) / 10
