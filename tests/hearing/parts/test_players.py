"""Which key a singer means, and which player has a note."""

import numpy as np
import pytest
from support import RATE, TUNE, amt, line, play, refusal

from amt_cli import Note, transcribe
from amt_cli.hearing.parts.assignment import assign
from amt_cli.hearing.parts.ensemble import share_out
from amt_cli.hearing.parts.sung_keys import likeliest_keys
from amt_cli.music.frame_counts import tally
from amt_cli.music.table import note_table

SCALE = [60, 62, 64, 65, 67, 69, 71]


@pytest.mark.parametrize(
    ("sung", "seconds", "band", "key"),
    [(63.4, 0.2, 0, 64), (63.0, 0.8, 0, 63), (63.4, 0.2, 6, 63)],
    ids=["in doubt", "a blue note", "a band in another key"],
)
def test_a_doubtful_pitch_goes_to_the_key_and_a_clear_one_stays(sung, seconds, band, key):
    melody = note_table([*line(SCALE * 2, 0.5), Note(7, 7 + seconds, 63)])
    played = note_table(line([pitch + band for pitch in SCALE * 2], 0.5))
    assert keys_for(np.r_[SCALE * 2, sung], melody, played) == [*SCALE * 2, key]


def keys_for(centres, melody, band):
    """With a network that hears each pitch as it was sung, shared between the keys on either side."""
    heard = tally(centres % 12, 13, np.arange(len(centres)), len(centres)).T[:12]
    return likeliest_keys(centres, heard, melody, band).tolist()


@pytest.mark.parametrize(
    ("sung", "seconds", "elsewhere", "key"),
    [(64.5, 0.15, 64, 64), (64.5, 0.15, 65, 65), (63.0, 0.5, 64, 63)],
    ids=["the lower key", "the upper key", "a clear variation"],
)
def test_a_doubtful_pitch_is_sung_as_it_is_when_its_phrase_returns(sung, seconds, elsewhere, key):
    phrase = [60, 67, 72, 69, 62, 71, elsewhere, 67, 62, 69, 60, 71, 65, 64, 72, 62]
    melody, centres = note_table(line(3 * phrase, 0.5)), np.array(3 * phrase, float)
    doubtful = len(phrase) + 6
    melody["offset"][doubtful], centres[doubtful] = melody["onset"][doubtful] + seconds, sung
    band = note_table(line(3 * [48, 53, 52, 55], 2.0))
    assert keys_for(centres, melody, band)[doubtful] == key


def test_players_may_rest_and_cross():
    flute = line([74, 72, 71, 69, 67, 65, 67, 72], 0.5) + line([72, 74], 0.5, 8)
    clarinet = [Note(0, 1.25, 64), Note(1.25, 5, 68), *line([66, 64, 62, 64], 1, 5)]
    cello = line([48, 43, 45, 47], 2)
    assert share_out(sorted(flute + clarinet + cello), ["flute", "clarinet", "cello"]) == ([flute, clarinet, cello], [])


def test_a_unison_is_given_to_both_players():
    high, low = line([69, 67, 69], 1), line([65, 67, 65], 1)
    assert share_out(sorted({*high, *low}), ["violin", "violin"])[0] == [high, low]


def test_a_tune_above_a_piano_keeps_its_own_part():
    notes = note_table(sorted(note for pitch in (48, 52, 55, 72) for note in line([pitch] * 8, 0.5)))
    of_the_piano, of_the_tune = [0, 0, 0.9, 0, 0], [0, 0, 0.4, 0, 0.6]
    evidence = np.where(notes["pitch"][:, None] == 72, of_the_tune, of_the_piano)
    assert assign(notes, evidence, ["keys", "other"], [], np.zeros(32, bool)) == ["keys", "keys", "keys", "other"] * 8


@pytest.mark.parametrize(
    ("players", "names"),
    [
        ("cello,violin,flute,violin", ["flute", "violin", "violin-2", "cello"]),
        ("satb", ["soprano", "alto", "tenor", "bass"]),
        ("piano,violin", ["violin", "piano"]),
    ],
)
def test_each_named_player_has_a_part_in_score_order(sound, players, names):
    piece = transcribe(sound, RATE, settings={"instrument": players})
    assert list(piece.parts) == names
    assert {note.pitch for note in piece.notes} == {note.pitch for note in TUNE}


def test_a_duet_is_written_with_its_names():
    duet = play(line([76, 77, 79, 77], 0.6, 0.2) + line([48, 43], 1.2, 0.2))
    rows = transcribe(duet, RATE, settings={"instrument": "violin,cello"}).to_bytes("csv").decode().splitlines()
    assert {(int(row.split(",")[2]) > 60, row.split(",")[-1]) for row in rows[1:]} == {
        (True, "violin"),
        (False, "cello"),
    }


@pytest.mark.parametrize(
    ("players", "cause"),
    [("violin,drums", "drums cannot be one of"), ("piano,guitar", "one piano or guitar"), ("violin,vila", "viola")],
)
def test_an_impossible_ensemble_is_refused(song, players, cause):
    assert cause in refusal("transcribe", song, "-i", players, status=2)


def test_a_part_that_was_not_heard_is_named_beside_those_that_were(song):
    assert "heard no bass; the parts are " in amt("transcribe", song, "--only", "bass").err
