"""What must hold with every method."""

from contextvars import copy_context

import numpy as np
import pytest
import soxr
from support import RATE, ROOT, TUNE, assert_same_notes, onset_f, play
from threadpoolctl import threadpool_info, threadpool_limits

from amt_cli import Note, transcribe
from amt_cli.evaluation.metrics import evaluate
from amt_cli.methods import find_salience, load_model, note_net
from amt_cli.methods.table import METHODS
from amt_cli.music.pitch import HIGHEST, LOWEST
from amt_cli.pipeline import transcribing
from amt_cli.pipeline.settings_loader import load_settings
from amt_cli.runtime.threads import using_threads
from amt_cli.sound.audio import open_audio
from amt_cli.sound.spectrogram import analyse

PITCHES = range(LOWEST, HIGHEST + 1)
# Plain NMF spreads a short tune over its 88 atoms, and labels many of them wrongly.
BASELINES = ("kl-nmf", "hellinger-nmf")


def assert_hears(result, notes=TUNE):
    score = evaluate(result.notes, notes)["onset"]
    assert score.recall >= 0.85, result.notes
    assert score.precision >= (0.3 if result.method in BASELINES else 0.7), result.notes


@pytest.fixture(scope="module", params=METHODS)
def method(request):
    """Each in turn. With this scope a method's tests run together, and its model is read once."""
    return request.param


@pytest.fixture(scope="module")
def plain(method, sound):
    """The method's transcription of the tune as it is."""
    return transcribe(sound, RATE, method=method)


def test_the_tune_is_heard(plain):
    assert_hears(plain)
    assert plain.salience.shape == (88, len(plain.times))
    assert plain.salience.min() >= 0
    assert all(0 <= note.onset < note.offset <= plain.duration and 1 <= note.velocity <= 127 for note in plain.notes)


@pytest.mark.parametrize("method", [method for method in METHODS if method != "note-net"])
def test_the_papers_settings_find_the_sounding_keys(method, sound):
    result = transcribe(sound[: 2 * RATE], RATE, method=method, config="paper")
    for note in TUNE[:3]:
        during = (result.times > note.onset) & (result.times < note.offset)
        assert note.pitch - LOWEST in np.argsort(result.salience[:, during].sum(axis=1))[-2:]


def test_the_papers_group_sparsity_silences_false_keys_at_any_level(sound):
    """Even 70 dB down, few are left. Tuning that stops early leaves a precision of 0.2."""
    loud, quiet = (
        transcribe(level * sound, RATE, method="gs-beta-nmf", config="paper", settings={"notes.threshold": 70}).notes
        for level in (1, 1e-3)
    )
    score = evaluate(loud, TUNE)["frame"]
    assert score.precision > 0.35
    assert score.recall > 0.95
    assert evaluate(quiet, loud)["frame"].f > 0.98


def test_a_saved_config_keeps_its_reading_of_the_paper():
    solver = load_settings(config=ROOT / "tests/released/0.3-paper-gs-beta-nmf.yaml").solver
    assert not solver.floor_is_zero
    assert not solver.keep_norms


@pytest.mark.parametrize("change", ["quiet", "dc", "opposite phase", "one of six channels"])
def test_level_and_channels_change_nothing(method, change, sound, plain):
    changed = {
        "quiet": sound * 1e-4,
        "dc": sound + 0.3,
        "opposite phase": np.c_[sound, -sound],
        "one of six channels": np.outer(sound, [0, 0, 0, 0, 1, 0]),
    }[change]
    agreement = onset_f(transcribe(changed, RATE, method=method).notes, plain.notes)
    assert agreement >= (0.8 if method in BASELINES else 0.9)


@pytest.mark.parametrize("change", ["8 kHz", "192 kHz", "clipping", "432 Hz"])
def test_rates_clipping_and_tuning(method, change, sound):
    rate = {"8 kHz": 8000, "192 kHz": 192_000}.get(change, RATE)
    limit = 0.7 * np.abs(sound).max() if change == "clipping" else 1
    sound = play(TUNE, tuning=432) if change == "432 Hz" else sound
    assert_hears(transcribe(soxr.resample(sound, RATE, rate).clip(-limit, limit), rate, method=method))


def test_minutes_of_leading_silence(method):
    late = np.r_[np.zeros(120 * 22050, np.float32), play(TUNE, 22050)]
    moved = [note._replace(onset=note.onset + 120, offset=note.offset + 120) for note in TUNE]
    assert_hears(transcribe(late, 22050, method=method), moved)


def test_notes_in_the_first_and_last_tenth_of_a_second(method):
    edges = [Note(0.01, 0.25, 69, 80), Note(3.91, 4.0, 76, 80)]
    result = transcribe(play(edges + TUNE, seconds=4), RATE, method=method)
    assert evaluate(result.notes, edges)["onset"].recall == 1


@pytest.mark.parametrize("kind", ["silence", "hiss", "rumble", "blip"])
def test_no_music_gives_no_notes_and_a_warning(method, kind, sound):
    hiss = np.random.default_rng(0).normal(0, 0.01, 5 * RATE)
    samples = {"silence": 0 * hiss, "hiss": hiss, "rumble": hiss.cumsum() / 50, "blip": sound[14000:14200]}[kind]
    result = transcribe(samples, RATE, method=method)
    assert result.notes == []
    assert "no notes" in result.warnings[0]


def test_a_bang_does_not_hide_a_quiet_piece(method, sound):
    samples = np.r_[sound * 0.01, np.zeros(2 * RATE), np.random.default_rng(0).normal(0, 0.5, 2000), np.zeros(RATE)]
    assert_hears(transcribe(samples, RATE, method=method))


def test_threads_do_not_change_the_bytes(method, sound):
    one, three = (
        transcribing.from_sound(np.tile(sound, 2), load_settings(method), RATE, threads) for threads in (1, 3)
    )
    assert one.to_bytes("npz") == three.to_bytes("npz")
    assert one.to_bytes() == three.to_bytes()


def once(function):
    """The first call's result serves the later ones."""
    results = []

    def first_result(*arguments):
        if not results:
            results.append(function(*arguments))
        return results[0]

    return first_result


def test_sensitivity_duration_and_range(method, monkeypatch):
    notes = [
        note._replace(velocity=velocity) for note, velocity in zip(TUNE, (110, 60, 110, 110, 20, 9, 110), strict=True)
    ]
    noisy = play(notes) + np.random.default_rng(0).normal(0, 0.002, round(4.15 * RATE))

    def heard(**settings):
        return transcribe(noisy, RATE, method=method, settings={f"notes.{k}": v for k, v in settings.items()}).notes

    for step in "analyse", "find_salience", "learned_salience":  # which none of these settings changes
        monkeypatch.setattr(transcribing, step, once(getattr(transcribing, step)))
    counts = [len(heard(sensitivity=step / 4)) for step in range(5)]
    assert counts == sorted(counts)
    assert 2 <= counts[0] < counts[-1]
    assert heard(min_duration=2) == []
    assert heard(range="C4:E4") == [note for note in heard() if 60 <= note.pitch <= 64]


@pytest.mark.parametrize(
    ("method", "settings"),
    [
        ("nmf-hsc", {"solver.coder": "asna"}),
        ("nmf-hsc", {"solver.selection": 9}),
        ("nmf-hsc", {"solver.min_share": 0.02, "solver.learning_frames": 100}),
        ("nmf-hsc", {"spectrogram.kind": "stft"}),
        ("gs-beta-nmf", {"spectrogram.kind": "stft"}),
        ("gs-beta-nmf", {"spectrogram.bands": 512}),
        ("gs-beta-nmf", {"solver.restart": False}),
        ("gs-beta-nmd", {"notes.rule": "threshold"}),
        *((method, {"notes.rule": "tracker"}) for method in ("nmf-hsc", "gs-beta-nmf", "dnmf", "amp")),
        ("harmonic-nmf", {"solver.beta": 1}),
        ("dnmf", {"solver.readout": "inspection"}),
        ("dnmf", {"solver.readout": "mlp"}),
        ("note-net", {"notes.rule": "threshold", "notes.threshold": 6}),
    ],
)
def test_alternatives(method, settings, sound):
    assert_hears(transcribe(sound, RATE, method=method, settings=settings))


def test_the_largest_transform_finds_the_keys(sound):
    """Its windows are too long to time these low notes."""
    settings = {"spectrogram.bands": 1024, "spectrogram.rate": 44100}
    heard = transcribe(sound, RATE, method="gs-beta-nmf", settings=settings).notes
    assert sorted(note.pitch for note in heard) == sorted(note.pitch for note in TUNE)


AT_440 = {"spectrogram.tuning": 440}


@pytest.mark.parametrize("method", ["gs-beta-nmf", "harmonic-nmf"])
def test_each_of_the_88_keys_alone_gives_that_key(method):
    """These adapt their atoms to a recording, so each key has its own."""
    settings = load_settings(method, None, AT_440)
    for pitch in PITCHES:
        with open_audio(play([Note(0.05, 0.55, pitch, 90)], 22050, seconds=0.6), 22050) as stream:
            spectrogram = analyse(stream, settings.spectrogram, settings.audio)
        assert LOWEST + find_salience(spectrogram, settings).values.sum(axis=1).argmax() == pitch


@pytest.mark.parametrize("method", ["gs-beta-nmd", "note-net"])
def test_each_of_the_88_keys_in_turn_gives_that_key(method):
    keys = [Note(0.05 + 0.7 * index, 0.55 + 0.7 * index, pitch, 90) for index, pitch in enumerate(PITCHES)]
    result = transcribe(play(keys, 22050), 22050, method=method, settings=AT_440)
    during = [(result.times > key.onset) & (result.times < key.offset) for key in keys]
    assert [LOWEST + result.salience[:, frames].sum(axis=1).argmax() for frames in during] == list(PITCHES)


@pytest.mark.parametrize("method", ["note-net", "gs-beta-nmf", "nmf-hsc"])
def test_repeated_notes_are_separated_and_louder_is_faster(method):
    notes = [Note(0.3 + 0.5 * i, 0.8 + 0.5 * i, 64, velocity) for i, velocity in enumerate((60, 85, 115))]
    heard = transcribe(play(notes), RATE, method=method).notes
    assert_same_notes(heard, notes, within=0.03)
    assert heard[0].velocity < heard[1].velocity < heard[2].velocity


def test_the_default_method_keeps_a_quiet_passage_after_a_loud_one(sound):
    later = [note._replace(onset=note.onset + 4.15, offset=note.offset + 4.15) for note in TUNE]
    assert_same_notes(transcribe(np.r_[sound, sound / 100], RATE).notes, TUNE + later, within=0.03)


@pytest.mark.parametrize(
    ("tuning", "advice"), [(425.5, "too low, use --tuning 425"), (455, "too high, use --tuning 45")]
)
def test_a_tuning_near_the_edge_gets_the_other_reading(tuning, advice):
    (warning,) = transcribe(play(TUNE, tuning=tuning), RATE).warnings
    assert advice in warning
    assert transcribe(play(TUNE, tuning=432), RATE).warnings == []


def test_overlapping_calls_give_blas_its_threads_back():
    def blas_threads():
        return {library["num_threads"] for library in threadpool_info() if library["user_api"] == "blas"}

    with threadpool_limits(2, "blas"):
        before, (first, second) = blas_threads(), ((copy_context(), using_threads()) for _ in range(2))
        for context, call in first, second:
            context.run(call.__enter__)
        for (context, call), expected in (first, {1}), (second, before):
            context.run(call.__exit__, None, None, None)
            assert blas_threads() == expected


def test_the_networks_seams_change_nothing(sound):
    settings, spectrogram = load_settings(), transcribe(sound, RATE).spectrogram
    whole, cut = (note_net.salience(spectrogram, settings, load_model(settings), block) for block in (1000, 23))
    np.testing.assert_allclose(cut.values, whole.values, atol=1e-4)
    np.testing.assert_allclose(cut.edges[:2], whole.edges[:2], atol=1e-3)
    assert np.mean(cut.edges.velocities == whole.edges.velocities) > 0.999
