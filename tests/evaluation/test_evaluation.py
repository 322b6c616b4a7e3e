import json

import mir_eval
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import TUNE, amt, midi_of, refusal

from amt_cli import Note
from amt_cli.evaluation import protocol
from amt_cli.evaluation.metrics import evaluate
from amt_cli.formats.tables.writer import to_txt
from amt_cli.music.note import piano_roll

_note = st.tuples(st.integers(0, 60), st.integers(1, 40), st.integers(60, 61))
note_lists = st.lists(_note, min_size=1).map(
    lambda rows: [Note(a / 71 + 1e-4, (a + n) / 71 + 1e-4, p) for a, n, p in rows]
)


def test_scores_that_can_be_checked_by_eye():
    scores = evaluate([Note(0.04, 1, 60), Note(1, 1.5, 62), Note(2, 3, 65)], [Note(0, 1, 60), Note(1, 2, 62)])
    assert scores["onset"] == pytest.approx((2 / 3, 1, 0.8))
    assert scores["onset_offset"] == pytest.approx((1 / 3, 1 / 2, 0.4))
    assert scores["frame"][:2] == pytest.approx((146 / 246, 146 / 200))


@pytest.mark.parametrize(("estimate", "reference"), [([], TUNE), (TUNE, []), ([], [])])
def test_nothing_scores_zero(estimate, reference):
    assert set(evaluate(estimate, reference).values()) == {(0, 0, 0)}


@given(note_lists, note_lists)
def test_scoring_in_pieces_equals_mir_eval_on_the_whole(estimate, reference):
    def arrays(notes):
        return np.array([note[:2] for note in notes]), mir_eval.util.midi_to_hz(
            np.array([note.pitch for note in notes])
        )

    scores, theirs = (
        evaluate(estimate, reference),
        mir_eval.transcription.evaluate(*arrays(reference), *arrays(estimate)),
    )
    assert scores["onset"].f == pytest.approx(theirs["F-measure_no_offset"])
    assert scores["onset_offset"].f == pytest.approx(theirs["F-measure"])
    ours, truth = (piano_roll(notes, np.arange(200) / 100) for notes in (estimate, reference))
    assert scores["frame"].f == pytest.approx(2 * (ours & truth).sum() / (ours.sum() + truth.sum()))


def test_the_sweep_pools_pieces_at_one_delta():
    truth = np.array([[True, True, False]])
    counts = protocol.sweep(np.array([[1, 0.11, 0.01]]), truth) + protocol.sweep(np.array([[10, 0.5, 0.6]]), truth)
    score, delta = protocol.best(counts)
    assert (score.precision, score.recall, delta) == (0.8, 1, 27)


def test_evaluate_files_and_folders(tmp_path):
    for folder in "ours", "truth":
        (tmp_path / folder).mkdir()
    for name, notes in ("a.1", TUNE), ("b", TUNE[:3]):
        (tmp_path / f"ours/{name}.mid").write_bytes(midi_of(notes))
        (tmp_path / f"truth/{name}.txt").write_text(to_txt(TUNE))
    single = json.loads(amt("evaluate", "ours/b.mid", "truth/b.txt", "--json", "--plot", "errors.png").out)
    assert list(single) == ["frame", "onset", "onset_offset"]
    assert single["onset"] == pytest.approx({"precision": 1, "recall": 3 / 7, "f": 0.6})
    assert (tmp_path / "errors.png").read_bytes().startswith(b"\x89PNG")
    assert json.loads(amt("evaluate", "ours", "truth", "--json").out)["onset"]["f"] == pytest.approx(0.8)
    (tmp_path / "truth/b.txt").unlink()
    assert "b.mid" in amt("evaluate", "ours", "truth", status=1).err
    assert "two files or two folders" in refusal("evaluate", "ours", "truth/a.1.txt", status=2)


def test_benchmark(song):
    assert "no recording has" in refusal("benchmark", ".")
    song.with_suffix(".txt").write_text(to_txt(TUNE))
    first, second = json.loads(amt("benchmark", ".", "-m", "note-net", "-m", "GS-β-NMD", "--json").out)
    assert (first["method"], second["method"]) == ("note-net", "gs-beta-nmd")
    assert first["onset"]["f"] == 1
    assert second["sweep"]["f"] > 0.8
    song.with_name("bad.wav").write_text("not audio")
    song.with_name("bad.txt").write_text("0 1 60")
    result = amt("benchmark", ".", status=1)
    assert "bad.wav" in result.err
    assert "100.0" in result.out.splitlines()[-1]
