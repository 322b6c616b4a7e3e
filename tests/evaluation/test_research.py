"""Factors, sweeps, and scoring from Python."""

import csv
import json
import pickle
import runpy
import shutil
import sys
from pathlib import Path

import numpy as np
import pytest
from support import RATE, ROOT, TUNE, amt, refusal

from amt_cli import Piece, __version__, benchmark, evaluate, transcribe
from amt_cli.pipeline import transcribing


@pytest.fixture
def data(song):
    Path("data").mkdir()
    Piece(TUNE).save("data/song.txt")
    return Path(shutil.copy(song, "data")).parent


@pytest.mark.parametrize("method", ["nmf-hsc", "gs-beta-nmf", "dnmf", "amp", "beta-nmd"])
def test_the_atoms_times_the_activations_model_the_spectrogram(sound, method):
    atoms, activations, spectrogram, frequencies, pitches, cost = transcribe(sound, RATE, method=method).factors
    assert atoms.shape == (len(frequencies), len(pitches))
    assert np.linalg.norm(atoms @ activations - spectrogram) < 0.5 * np.linalg.norm(spectrogram)
    first_note = activations[:, 18:28].sum(axis=1) * np.linalg.norm(atoms, axis=0)
    assert np.bincount(pitches[pitches > 0], first_note[pitches > 0]).argmax() == TUNE[0].pitch
    assert cost[-1] < cost[0]


def test_factors_are_saved_with_what_made_them_and_drawn(song):
    amt("transcribe", song, "-m", "beta-nmd", "--factors", "-o", "a.npz", "--plot", "a.svg")
    with np.load("a.npz") as saved:
        assert {"salience", "times", "atoms", "activations", "frequencies", "atom_pitches", "cost"} <= set(saved)
        assert (saved["version"], json.loads(saved["settings"].item())["method"]) == (__version__, "beta-nmd")
    assert "ctivations" in Path("a.svg").read_text()
    assert "note-net has no factors" in refusal("transcribe", song, "--factors", "-o", "b.npz", status=2)


def test_a_sweep_has_a_row_for_each_combination_and_one_spectrogram(data, monkeypatch):
    analyses, analysed = [], transcribing.analysed
    monkeypatch.setattr(transcribing, "analysed", lambda *given: analyses.append(given) or analysed(*given))
    sweeps = "--sweep", "notes.range=A0:C8,C4:C8", "--sweep", "beta-nmd:notes.rule=learned,tracker"
    rows = list(csv.DictReader(amt("benchmark", data, "-m", "beta-nmd", *sweeps, "-f", "csv").out.splitlines()))
    assert [(row["notes.range"], row["rule"]) for row in rows] == [
        (keys, rule) for keys in ("A0:C8", "C4:C8") for rule in ("learned", "tracker")
    ]
    assert [float(row["onset.recall"]) for row in rows[::2]] == pytest.approx([1, 6 / 7])
    assert len(analyses) == 1


def test_a_key_that_is_swept_twice_has_all_its_values(data):
    sweeps = "--sweep", "notes.sensitivity=0.3,0.7", "--sweep", "notes.sensitivity=0.5,0.7"
    rows = csv.DictReader(amt("benchmark", data, *sweeps, "-f", "csv").out.splitlines())
    assert [row["notes.sensitivity"] for row in rows] == ["0.3", "0.7", "0.5"]


@pytest.mark.parametrize("method", ["note-net", "nmf-hsc", "dnmf"])
def test_a_result_survives_pickling(method, song):
    result = transcribe(song, method=method, settings={"notes.bends": True})
    again = pickle.loads(pickle.dumps(result))
    for format in "json", "html":
        assert again.to_bytes(format) == result.to_bytes(format)
    if method != "note-net":
        assert np.array_equal(again.factors.activations, result.factors.activations)


def test_a_setting_is_for_one_method_alone(data):
    rows = benchmark(data, ["note-net", "dnmf"], settings={"dnmf:notes.range": "C4:C8"})
    assert [(row["settings"]["notes"]["range"], row["version"]) for row in rows] == [
        ("A0:C8", __version__),
        ("C4:C8", __version__),
    ]
    assert "not among those measured" in refusal("benchmark", data, "--set", "amp:notes.range=C4:C8", status=2)


def test_a_methods_own_preset_keeps_its_rule(data):
    assert amt("benchmark", data, "-m", "dnmf", "-c", ROOT / "configs/dnmf.yaml").out.split()[-1] == "learned"


def test_python_scores_pieces_and_files_as_the_command_does(data):
    Piece(TUNE[1:]).save("ours.csv")
    printed = json.loads(amt("evaluate", "ours.csv", "data/song.txt", "--json").out)
    assert evaluate(Piece(TUNE[1:]), Piece(TUNE)) == evaluate("ours.csv", "data/song.txt") == printed
    assert printed["onset"]["recall"] == pytest.approx(6 / 7)


def test_the_worked_example(data, monkeypatch, capsys):
    monkeypatch.setattr(sys, "argv", ["", "data/song.wav", "data/song.txt", "atoms.png"])
    runpy.run_path(str(ROOT / "examples/compare_methods.py"))
    rows = [row.split() for row in capsys.readouterr().out.splitlines()]
    assert [row[0] for row in rows if float(row[-1]) > 80] == ["nmf-hsc", "gs-beta-nmf", "dnmf", "amp"]
    assert Path("atoms.png").read_bytes().startswith(b"\x89PNG")


PITCHES = [(n / 100, 0 if 100 <= n < 200 else 440) for n in range(300)]


@pytest.mark.parametrize(
    "rows",
    [
        [f"{time} {hertz}" for time, hertz in PITCHES],
        [f"{time},{hertz}" for time, hertz in PITCHES if hertz],
        [f"{time},{hertz or ''}" for time, hertz in PITCHES],
        [f"{time},{hertz},0.9" for time, hertz in PITCHES],
        ["Time_s F0_Hz", *(f"{time} {hertz or '--undefined--'}" for time, hertz in PITCHES)],
        ["time (ms)\tf0", *(f"{1000 * time:.0f}\t{hertz}" for time, hertz in PITCHES)],
        ["time,midi", *(f"{time},{hertz and 69}" for time, hertz in PITCHES)],
    ],
    ids=["plain", "voiced only", "empty rests", "three columns", "Praat", "milliseconds", "MIDI numbers"],
)
def test_pitch_curves_as_people_save_them(rows):
    Path("truth.f0.txt").write_text("\n".join(rows))
    Path("ours.txt").write_text("0 3 69")
    assert evaluate("ours.txt", "truth.f0.txt")["melody"]["accuracy"] == pytest.approx(2 / 3, abs=0.01)


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.lab", "0 2 C:maj 0.9\n2 4 A:7 0.8"),
        ("a.lab", "0 C:maj\n2 A:7\n4 N"),
        ("a.lab", "0 2 C\n2 4 A7"),
        ("a.chords.txt", "0 2 C:maj\n2 4 A:7"),
        ("a.csv", "# take 1\nstart,end,chord\n0,2,C:maj\n2,4,A:7"),
    ],
)
def test_chord_lists_as_people_save_them(name, text):
    Path(name).write_text(text)
    Path("ours.lab").write_text("0 3 C:maj\n3 4 A:maj\n")
    assert evaluate("ours.lab", name)["chords"]["accuracy"] == 3 / 4


def test_folders_are_scored_for_notes_and_chords_alike():
    for folder in map(Path, ("ours", "truth")):
        folder.mkdir()
        Piece(TUNE).save(folder / "song.txt")
        (folder / "song.lab").write_text("0 4 C:maj\n")
    scores = evaluate("ours", "truth")
    assert (scores["onset"]["f"], scores["chords"]["accuracy"]) == (1, 1)


def test_an_unknown_part_is_refused():
    Path("ours.csv").write_text("onset,offset,pitch,part\n0,1,40,bass\n0,1,60,keys\n")
    Path("song.bass.txt").write_text("0 1 40\n")
    assert "bass" in refusal("evaluate", "ours.csv", "song.bass.txt", "--part", "bas")
