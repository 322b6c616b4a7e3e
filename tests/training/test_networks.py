"""These need the `train` extra."""

import re
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import numpy as np
import pytest
import soundfile
from support import AMT, RATE, ROOT, TUNE, amt, line, midi_of, onset_f, play, wait_until

from amt_cli import Note, Piece, notate, transcribe
from amt_cli.formats.tables.writer import to_txt
from amt_cli.methods import SHIPPED
from amt_cli.networks.blocks import Network
from amt_cli.networks.model import read_model
from amt_cli.networks.partials import FEATURES, STRIDE, PartialReader
from amt_cli.networks.sequence import predict
from amt_cli.pipeline.settings_loader import load_settings
from amt_cli.runtime.progress import Reminder
from amt_cli.runtime.threads import using_threads

torch = pytest.importorskip("torch")

RELEASED = ROOT / "tests/released/v1-note-net.npz"
SMALL = ["--set=training.batch=2", "--set=training.crop=32", "--set=training.checkpoint_every=10"]


@pytest.fixture(autouse=True)
def _truth(song):
    song.with_suffix(".txt").write_text(to_txt(TUNE))


@pytest.mark.parametrize("is_silent", [False, True])
def test_numpy_inference_equals_the_training_graph(is_silent, sound):
    """The tune brings cells into focus, and silence none."""
    from amt_cli.training.network.graph import Graph

    weights = read_model(SHIPPED / "note-net.npz").arrays
    graph, network = Graph(weights).eval(), Network(weights)
    spectrogram = transcribe(sound, RATE).spectrogram
    reader = PartialReader(spectrogram.transform.frequencies, spectrogram.transform.attack_frequencies, 440)
    features = reader(spectrogram.store.read(-100, -99 + STRIDE * 111) * (not is_silent) / spectrogram.level)
    outputs = graph(torch.tensor(features))
    assert torch.equal(outputs.final, outputs.first) == is_silent
    theirs = outputs.final.permute(2, 0, 1).detach().numpy()
    margin = STRIDE * network.reach
    np.testing.assert_allclose(network(features), theirs[:, margin:-margin], atol=2e-3, rtol=1e-3)
    assert all(np.array_equal(array, weights[name]) for name, array in graph.weights().items())


def test_numpy_inference_over_a_long_sequence_equals_the_training_graph():
    """It is longer than the blocks in which NumPy takes it."""
    from amt_cli.training.network.loop import graph_of

    weights = read_model(SHIPPED / "writing.npz").arrays
    graph, reach = graph_of(weights), int(weights["dilations"].sum())
    features = np.random.default_rng(0).normal(size=(weights["stem"].shape[1], 5000)).astype(np.float32)
    theirs = graph(torch.tensor(np.pad(features.T, [(reach, reach), (0, 0)]))[:, None]).final[reach:-reach, 0]
    np.testing.assert_allclose(predict(weights, features), theirs.detach().numpy().T, atol=2e-3, rtol=1e-3)
    assert all(np.array_equal(array, weights[name]) for name, array in graph.weights().items())


def test_training_lowers_the_loss_and_resumes_to_the_same_weights():
    command = [
        "train",
        "note-net",
        ".",
        "--set=training.steps=80",
        "--set=training.channels=16",
        "--set=training.focus_channels=16",
        "--set=training.focus_dilations=[1,2]",
        *SMALL,
        "-o",
    ]
    losses = [float(loss) for loss in re.findall(r"loss (\S+)", amt(*command, "whole.npz").err)]
    assert losses[-1] < 0.8 * losses[0]
    with subprocess.Popen([AMT, *command, "resumed.npz"]) as process:
        wait_until(Path("resumed.npz.checkpoint").exists)
        process.kill()
    assert "other data or settings" in amt(*command, "resumed.npz", "--set=training.seed=1", status=1).err
    assert "resuming after step" in amt(*command, "resumed.npz").err
    assert Path("resumed.npz").read_bytes() == Path("whole.npz").read_bytes()
    assert not list(Path().glob("*.checkpoint"))


def test_training_gives_the_same_weights_on_any_number_of_threads():
    from amt_cli.training.note_net import train

    settings, heads = load_settings("note-net", None, {"training.steps": 3, "training.crop": 32}, from_scratch=True), []
    for threads in 1, 3:
        with using_threads(threads):
            heads.append(train(Path(), settings, Path(f"{threads}.npz"))["head"])
    np.testing.assert_array_equal(*heads)


@pytest.mark.parametrize("start", [SHIPPED / "note-net.npz", RELEASED], ids=["shipped", "released"])
def test_fine_tuning_starts_from_the_given_model(start, song):
    amt("train", "note-net", ".", "--model", start, "-o", "mine.npz", "--set=training.steps=5", *SMALL)
    assert not np.array_equal(read_model(Path("mine.npz"))["head"], read_model(start)["head"])
    assert onset_f(transcribe(song, model="mine.npz").notes) > 0.9


def test_fine_tuning_keeps_a_share_of_the_old_weights(song):
    for name, keep in ("new", 0), ("mean", 0.25):
        settings = "--set=training.steps=3", "--set=training.learning_rate=0.1", f"--set=training.keep={keep}"
        amt("train", "note-net", ".", "--model", RELEASED, "-o", f"{name}.npz", *settings, *SMALL)
    old, new, mean = (read_model(Path(path))["head"].astype(float) for path in (RELEASED, "new.npz", "mean.npz"))
    assert np.linalg.norm(mean - new) / np.linalg.norm(old - new) == pytest.approx(0.25, abs=0.01)


def test_splitting_a_model_in_two_stacks_keeps_what_it_computes():
    from amt_cli.training.network.weights import Task, random_stack, split

    whole, rng = read_model(RELEASED).arrays, np.random.default_rng(0)
    focus = random_stack(rng, Task(FEATURES, 88, STRIDE, [0] * 4), 96, [*whole["dilations"][2:], 3])
    staged = split(whole, 2, focus) | {"head_bias": np.full(4, 1e3)}  # which brings every cell into focus
    features, extra = rng.random((60, 88, FEATURES), np.float32), STRIDE * (3 + 1)
    np.testing.assert_allclose(
        Network(staged)(features), Network(whole)(features)[:, extra:-extra], atol=2e-3, rtol=1e-3
    )


def test_the_learned_decoder_can_be_trained_further():
    start = SHIPPED / "learned-decoder.npz"
    command = [
        sys.executable,
        "-m",
        "amt_cli.training",
        "learned-decoder",
        "new.npz",
        ".",
        "--steps=3",
        "--model",
        start,
    ]
    subprocess.run(command, check=True)
    new, shipped = read_model(Path("new.npz"))["head"], read_model(start)["head"]
    assert 0 < np.abs(new - shipped).max() < 0.05


def losses_of(name, *sources, steps, monkeypatch):
    """Of a few fixed crops, before and after training from scratch; and the weights."""
    from amt_cli.training.network import loop, sequences

    trainer, losses = import_module(f"amt_cli.training.{name}"), []

    def fit(weights, objective, schedule, checkpoint):
        trained = loop.fit(weights, objective, schedule, checkpoint)
        crops = [list(map(torch.from_numpy, objective.draw(np.random.default_rng(seed)))) for seed in range(2)]
        for graph in loop.graph_of(weights), loop.graph_of(trained):
            losses.append(sum(objective.loss(graph(features).final, target).item() for features, target in crops))
        return trained

    monkeypatch.setattr(trainer if hasattr(trainer, "fit") else sequences, "fit", fit)
    with using_threads():
        weights = trainer.train(list(map(Path, sources)), loop.TrainingStage(steps, Path("checkpoint")))
    shipped = read_model(SHIPPED / f"{name.replace('_', '-')}.npz").arrays
    assert {key: array.shape for key, array in weights.items()} == {key: array.shape for key, array in shipped.items()}
    return losses


@pytest.mark.parametrize("name", ["pedal", "releases", "beats", "bars", "writing"])
def test_the_networks_that_read_notes_learn(name, monkeypatch):
    Path("scores").mkdir()
    waltz = [Note(n / 2, n / 2 + 0.45, pitch, 70) for n in range(90) for pitch in (72 + n % 5, 55 if n % 3 else 43)]
    Path("scores/waltz.mid").write_bytes(midi_of(sorted(waltz)))
    notate("scores/waltz.mid").save("scores/waltz.mxl")
    before, after = losses_of(name, "scores", steps=8, monkeypatch=monkeypatch)
    assert after < 0.97 * before


@pytest.mark.parametrize(("name", "kind"), [("song_net", "band"), ("drum_net", "drums")])
def test_the_networks_that_hear_songs_learn(name, kind, monkeypatch):
    amt("render", "music", "--kind", kind, "--minutes", 0.25, "--seed", 1)
    before, after = losses_of(name, "music", steps=5, monkeypatch=monkeypatch)
    assert after < 0.97 * before


def test_muon_steps_along_the_gradient_made_orthogonal():
    from amt_cli.training.network.muon import Muon

    weights = torch.nn.Parameter(torch.zeros(8, 24))
    weights.grad = torch.tensor(np.random.default_rng(0).normal(size=(8, 24)) * np.geomspace(1, 10, 8)[:, None]).float()
    left, _, right = torch.linalg.svd(weights.grad, full_matrices=False)
    optimiser = Muon([weights], 0)
    optimiser.param_groups[0]["lr"] = 1
    optimiser.step()
    assert torch.cosine_similarity(weights.flatten(), -(left @ right).flatten(), dim=0) > 0.97


def lessons(count, wrong_by=0):
    """Recordings of tunes, each beside a truth whose notes are so many semitones off."""
    Path("lessons").mkdir()
    for number in range(count):
        tune = line(np.random.default_rng(number).permutation(np.arange(55, 79)).tolist(), 0.3, 0.3)
        soundfile.write(f"lessons/{number}.wav", play(tune), RATE)
        Piece(tune).transposed(wrong_by if number != count // 2 else 0).save(f"lessons/{number}.txt")
    return "train", "note-net", "lessons", "--model", "shipped", "-o", "mine.npz", "--set=training.batch=2"


def test_a_model_that_is_no_better_on_the_music_held_back_is_said_to_be():
    """Only the recording that is held back has its true notes."""
    log = amt(*lessons(4, wrong_by=1), "--set=training.steps=40", "--set=training.keep=0").err
    before, after = map(float, re.search(r"onset F (\S+) before, and (\S+) after", log).groups())
    assert before > 95 > after
    assert "0.1 min are held back" in log
    assert "warning: the new model is no better" in log


def test_a_model_that_has_learned_its_instrument_is_not_warned_of():
    """This one sounds an octave under its keys."""
    command = lessons(4, wrong_by=12)
    notate("lessons/2.txt").transposed(12).save("lessons/2.txt")
    log = amt(*command, "--set=training.steps=60", "--set=training.keep=0").err
    before, after = map(float, re.search(r"onset F (\S+) before, and (\S+) after", log).groups())
    assert after > before + 20
    assert "warning" not in log


def test_a_score_that_was_never_aligned_is_not_learned_from():
    command = lessons(2)
    Piece(note.moved(1.5 * note.onset, 1.5 * note.offset) for note in notate("lessons/0.txt").notes).save(
        "lessons/0.txt"
    )
    assert "0.txt: left out, as it has the music of 0.wav at other times" in amt(*command, "--set=training.steps=1").err


def test_a_slow_run_logs_and_saves_itself_by_the_clock(monkeypatch):
    monkeypatch.setattr(Reminder, "SECONDS", 0)
    log = amt("train", "note-net", ".", "--model", RELEASED, "-o", "mine.npz", "--set=training.steps=3", *SMALL).err
    assert re.findall(r"step (\d) of 3", log) == ["1", "2", "3"]
