"""The learned decoder hears the salience alone, at any hop, and yields to settings that ask for another rule."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import RATE, ROOT, TUNE, assert_same_notes, play

from amt_cli import SettingsError, transcribe
from amt_cli.evaluation.metrics import evaluate
from amt_cli.methods import find_salience
from amt_cli.methods.decoding.learned_decoder import learned_salience
from amt_cli.methods.decoding.rules import find_notes
from amt_cli.methods.table import METHODS
from amt_cli.networks.model import shipped_weights
from amt_cli.pipeline.settings_loader import load_settings
from amt_cli.runtime.arrays import retimed

FACTORISATIONS = [method for method in METHODS if method != "note-net"]


@pytest.mark.parametrize("method", ["nmf-hsc", "gs-beta-nmf", "beta-nmd", "dnmf", "amp"])
@pytest.mark.parametrize("hop", [0.01, 0.02322, 0.04])
def test_notes_begin_and_end_in_their_places_at_any_hop(method, hop, sound):
    notes = transcribe(sound, RATE, method=method, settings={"spectrogram.hop": hop}).notes
    assert evaluate(notes, TUNE)["onset_offset"].f > 0.8


@pytest.mark.parametrize("hop", [0.01, 0.04])
@pytest.mark.parametrize("most", [1, 2])
def test_a_limit_on_polyphony_holds_at_any_hop(hop, most):
    melody = [note for note in TUNE if note.pitch != 57]
    settings = {"spectrogram.hop": hop, "notes.max_polyphony": most}
    assert_same_notes(transcribe(play(melody), RATE, method="gs-beta-nmf", settings=settings).notes, melody, 0.05)


def test_it_follows_the_salience_and_not_the_spectrogram(sound):
    settings = load_settings("gs-beta-nmf")
    spectrogram = transcribe(sound, RATE, method="gs-beta-nmf").spectrogram
    salience = find_salience(spectrogram, settings)
    a_tone_up = salience._replace(values=1e-3 * np.roll(salience.values, 2, axis=0))
    unreadable = replace(spectrogram, store=None)
    notes = find_notes(
        learned_salience(a_tone_up, unreadable, shipped_weights("learned-decoder")), unreadable, settings.notes
    )
    assert_same_notes(notes, [note._replace(pitch=note.pitch + 2) for note in TUNE], within=0.03)


def test_the_rule_leaves_the_salience_as_it_is(sound):
    learned, plain = (
        transcribe(sound, RATE, method="dnmf", settings={"notes.rule": rule}) for rule in ("learned", "tracker")
    )
    assert np.array_equal(learned.salience, plain.salience)
    assert learned.notes != plain.notes


@pytest.mark.parametrize("method", FACTORISATIONS)
def test_presets_take_it_and_papers_do_not(method):
    assert [load_settings(method, config).notes.rule for config in (None, "paper")] == ["learned", "threshold"]


def test_settings_for_the_tracker_keep_their_effect():
    Path("mine.yaml").write_text("method: amp\nnotes: {ghost: 10}")
    assert load_settings(config="mine.yaml").notes.rule == "tracker"
    assert load_settings(config=ROOT / "tests/released/0.1-nmf-hsc.yaml").notes.rule == "tracker"
    assert load_settings("nmf-hsc", None, {"notes.threshold": 25}).notes.rule == "tracker"
    assert load_settings("nmf-hsc", "paper", {"notes.threshold": 25}).notes.rule == "threshold"
    assert load_settings(None, "mine.yaml", {"notes.rule": "learned"}).notes.rule == "learned"
    assert load_settings("note-net", None, {"notes.threshold": 25}).notes.rule == "network"
    with pytest.raises(SettingsError, match="is for the factorisations"):
        load_settings("note-net", None, {"notes.rule": "learned"})


@given(st.floats(0.005, 0.1), st.floats(0.005, 0.1))
def test_a_ramp_keeps_its_times_at_another_hop(hop, new_hop):
    ramp = retimed((np.arange(round(2 / hop)) + 0.5) * hop, hop, new_hop)
    times = (np.arange(len(ramp)) + 0.5) * new_hop
    inside = (times > 0.2) & (times < 1.7)
    assert ramp[inside] == pytest.approx(times[inside])
    assert len(ramp) * new_hop == pytest.approx(2, abs=hop + new_hop)
