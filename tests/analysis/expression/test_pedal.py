"""The pedal and the keys' releases: finding, writing and scoring them."""

import io
import json
from pathlib import Path

import mido
import numpy as np
import pytest
import soundfile
from hypothesis import given
from hypothesis import strategies as st
from support import RATE, amt, midi_of, piano, play

from amt_cli import Note, Piece, transcribe
from amt_cli.analysis.expression.pedal import FRAME_RATE, _presses, find_pedal
from amt_cli.analysis.expression.releases import find_releases
from amt_cli.evaluation.metrics import evaluate, evaluate_performance
from amt_cli.formats.reading import read_performance
from amt_cli.music.performance import Performance, Press, is_down, joined
from amt_cli.networks.model import shipped_weights

CHORDS = [48, 55, 64, 67, 72, 76], [41, 53, 60, 65, 69, 77], [43, 50, 62, 67, 71, 74], [36, 52, 60, 64, 67, 79]
KEYS = [
    Note(0.3 + 1.5 * bar + 0.25 * step, 0.5 + 1.5 * bar + 0.25 * step, pitch, 70)
    for bar, chord in enumerate(CHORDS)
    for step, pitch in enumerate(chord)
]
PEDALLED = Performance.from_keys(KEYS, [Press(0.45 + 1.5 * bar, 1.82 + 1.5 * bar) for bar in range(4)])


def test_the_pedal_holds_a_note_until_it_lifts_or_the_key_is_struck_again():
    keys = [Note(0, 0.1, 60), Note(0.3, 0.6, 62), Note(0.7, 0.8, 62), Note(0.9, 1.5, 64)]
    played = Performance.from_keys(keys, [Press(0.5, 1)])
    assert [note.offset for note in played.notes] == [0.1, 0.7, 1, 1.5]
    assert played.keys == keys


@given(st.lists(st.tuples(st.integers(0, 50), st.integers(0, 9))))
def test_joined_presses_cover_the_same_times(rows):
    presses, times = [Press(down, down + length) for down, length in rows], np.arange(60) + 0.5
    assert is_down(joined(presses), times).tolist() == [any(a < time < b for a, b in presses) for time in times]


def test_broken_chords_that_end_together_were_pedalled():
    pedal = find_pedal(PEDALLED.notes, shipped_weights("pedal"))
    found = Performance(
        [
            note._replace(release=release)
            for note, release in zip(
                PEDALLED.notes, find_releases(PEDALLED.notes, pedal, shipped_weights("releases")), strict=True
            )
        ],
        pedal,
    )
    assert [press.up for press in pedal] == pytest.approx([press.up for press in PEDALLED.pedal], abs=0.02)
    assert evaluate_performance(found, PEDALLED)["pedal"].accuracy > 0.9
    assert sum(key.offset - key.onset for key in found.keys) < 0.8 * sum(off - on for on, off, *_ in found.notes)
    assert evaluate(Performance.from_keys(found.keys, pedal).notes, PEDALLED.notes)["onset_offset"].f == 1


@pytest.mark.parametrize(
    "notes",
    [KEYS, [Note(n / 8, (n + 1) / 8, 60 + n % 12) for n in range(64)], KEYS[:1], []],
    ids=["detached", "scales", "one note", "none"],
)
def test_music_without_pedal_gets_none(notes):
    assert find_pedal(notes, shipped_weights("pedal")) == []


def test_doubt_neither_makes_a_press_nor_breaks_one():
    down = np.repeat([0.1, 0.55, 0.1, 0.9, 0.45, 0.9, 0.1], FRAME_RATE)
    (press,) = _presses(down, lifting=0 * down)
    assert press == pytest.approx((3, 6), abs=0.02)


@pytest.mark.parametrize("format", ["mid", "json", "csv", "txt"])
def test_every_format_keeps_the_releases(format):
    Piece(all_parts=[piano(PEDALLED)]).save(f"a.{format}")
    read = read_performance(Path(f"a.{format}"))
    np.testing.assert_allclose(read.notes, PEDALLED.notes, atol=5e-4)
    np.testing.assert_allclose(read.releases, PEDALLED.releases, atol=5e-4)
    if format in ("mid", "json"):
        np.testing.assert_allclose(read.pedal, PEDALLED.pedal, atol=5e-4)


@pytest.mark.parametrize("method", ["note-net", "nmf-hsc"])
def test_the_flag_adds_to_the_notes_and_changes_none(method):
    sound = play(PEDALLED.notes)
    plain, pedalled = (transcribe(sound, RATE, method=method, settings={"notes.pedal": on}) for on in (False, True))
    assert [note._replace(release=None) for note in pedalled.notes] == plain.notes
    assert all(
        note.onset < release <= note.offset for note, release in zip(plain.notes, pedalled.releases, strict=True)
    )
    assert (plain.pedal, plain.releases) == (None, None)
    has_pedal = [any(m.is_cc(64) for m in mido.MidiFile(file=io.BytesIO(r.to_bytes()))) for r in (plain, pedalled)]
    assert has_pedal == [False, True]


def test_the_commands():
    soundfile.write("take.wav", play(PEDALLED.notes), RATE)
    Path("take.mid").write_bytes(midi_of(PEDALLED.notes, pedal=PEDALLED.pedal))
    assert "pedal presses: " in amt("transcribe", "take.wav", "--pedal", "-o", "out/a.json", "--plot=a.png").err
    scores = json.loads(amt("evaluate", "out/a.json", "take.mid", "--json").out)
    assert scores["pedal"]["accuracy"] > 0.85
    (row,) = json.loads(amt("benchmark", ".", "--pedal", "--json").out)
    assert row["release"] == pytest.approx(scores["release"])
