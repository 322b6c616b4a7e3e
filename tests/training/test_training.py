"""Rendered music, and the trainers that need no torch."""

import re
from itertools import groupby
from pathlib import Path

import numpy as np
import pytest
import soundfile
from hypothesis import given
from hypothesis import strategies as st
from support import RATE, TUNE, amt, midi_of, onset_f, play, refusal

from amt_cli import Note, transcribe
from amt_cli.evaluation.metrics import evaluate
from amt_cli.formats.reading import read_notes
from amt_cli.formats.sample_names import pitch_in_name
from amt_cli.formats.tables.writer import to_txt
from amt_cli.music.note import without_overlaps
from amt_cli.music.performance import Performance, Press
from amt_cli.music.pitch import pitch_name
from amt_cli.music.table import NOTE
from amt_cli.pipeline.settings_loader import load_settings
from amt_cli.training.dnmf_search import search
from amt_cli.training.examples import targets
from amt_cli.training.rendering.instruments.banks import Family, SyntheticBank
from amt_cli.training.rendering.instruments.strings import Strings
from amt_cli.training.rendering.playing import compose, textures
from amt_cli.training.rendering.studio import acoustics
from amt_cli.training.rendering.studio.clips import Material, Studio
from amt_cli.training.scores.kern import read_kern


@pytest.fixture
def keys():
    """Every third key from C3 to C6."""
    Path("keys").mkdir()
    for pitch in range(48, 85, 3):
        soundfile.write(f"keys/{pitch_name(pitch)}.wav", play([Note(0.3, 1.3, pitch, 90)]), RATE)
    return Path("keys")


@pytest.mark.parametrize(
    ("name", "pitch"),
    [
        ("C#4", 61),
        ("Db4", 61),
        ("cs4", 61),
        ("060_v080", 60),
        ("v100_72", 72),
        ("MAPS_ISOL_NO_F_S1_M60_ENSTDkCl", 60),
        ("Piano.ff.Bb0", 22),
        ("PianoA3v12", 57),
        ("40 A0 take 2", 21),
        ("take2", None),
    ],
)
def test_pitch_in_name(name, pitch):
    assert pitch_in_name(Path(f"{name}.wav")) == pitch


@pytest.mark.parametrize("method", ["beta-nmd", "amp"])
def test_a_dictionary_from_isolated_notes(method, keys, sound):
    soundfile.write(keys / "D4.wav", play([Note(0.3, 1.3, 67, 90)]), RATE)
    log = amt("train", method, keys, "-o", "piano.npz").err
    assert re.findall("warning: (.*)", log) == ["keys/D4.wav: left out, as it is named D4 but sounds like G4"]
    assert onset_f(transcribe(sound, RATE, method=method, model="piano.npz").notes) > 0.9


def test_truth_files_count_for_more_than_names(sound):
    scale = [Note(0.3 + index, 1.1 + index, pitch, 90) for index, pitch in enumerate(range(56, 76, 2))]
    soundfile.write("C2.wav", play(scale), RATE)
    Path("C2.txt").write_text(to_txt(scale))
    assert (
        "10 notes on 10 keys" in amt("train", "beta-nmd", ".", "-o", "piano.npz", "--set", "spectrogram.bands=512").err
    )
    assert onset_f(transcribe(sound, RATE, model="piano.npz").notes) > 0.9


@pytest.mark.usefixtures("song")
def test_trainers_refuse_what_they_cannot_use():
    assert "needs no training" in refusal("train", "nmf-hsc", ".", "-o", "m.npz", status=2)
    assert "no recording has" in refusal("train", "dnmf", ".", "-o", "m.npz")
    assert "missing" in refusal("train", "amp", "missing", "-o", "m.npz")
    assert "is an input" in refusal("train", "amp", ".", "-o", "song.wav", status=2)
    assert "no usable notes" in amt("train", "amp", ".", "-o", "m.npz", status=1).err


@pytest.mark.parametrize(
    "settings",
    [
        "training.model=lv solver.readout=svm",
        "training.model=lv training.alpha=0.01 solver.readout=inspection",
        "training.search=2 training.steps=30 solver.readout=inspection",
        "training.model=ae solver.readout=inspection",
        "training.model=snmf solver.readout=mlp training.mlp_epochs=60",
        "training.model=nmf solver.readout=svm",
        "training.steps=1 solver.features=spectrogram solver.readout=svm",
    ],
)
def test_dnmf_learns_to_hear_its_instrument(settings, sound):
    rng, pitches = np.random.default_rng(0), sorted({note.pitch for note in TUNE})
    notes = [
        Note(t, t + 0.4, int(p), 80) for t in np.arange(0.2, 30, 0.5) for p in rng.choice(pitches, 2, replace=False)
    ]
    soundfile.write("chords.wav", play(notes, 22050), 22050)
    Path("chords.txt").write_text(to_txt(notes))
    options = [f"--set={item}" for item in ("training.steps=60", "training.atoms_per_key=1", *settings.split())]
    assert "discriminative ratio" in amt("train", "dnmf", ".", "-o", "mine.npz", *options).err
    assert onset_f(transcribe(sound, RATE, model="mine.npz").notes) > 0.8


def test_the_search_keeps_to_the_papers_intervals_and_finds_a_planted_best():
    trials = []

    def nearness(settings):
        trials.append(settings)
        return -abs(settings.training.atoms_per_key - 6) - abs(np.log10(settings.solver.sparsity / 0.2))

    start = load_settings("dnmf", None, {"training.search": 200, "training.optimiser": "sgd"}, from_scratch=True)
    best = search(start, nearness)
    assert (len(trials), trials[0].solver, trials[0].training.atoms_per_key) == (200, start.solver, 2)
    assert (best.training.atoms_per_key, best.solver.sparsity) == (6, pytest.approx(0.2, rel=0.3))
    assert {trial.training.atoms_per_key for trial in trials} <= set(range(1, 8))
    assert all(1e-7 <= trial.solver.sparsity <= 2 and trial.training.absent <= 10 for trial in trials)
    assert len({trial.training.svm_c for trial in trials}) > 10


def test_random_chords_are_like_those_of_maps():
    notes = compose.random_chords(np.random.default_rng(0), 5000)
    chords = [np.array(list(chord)) for _, chord in groupby(notes, key=lambda note: note.onset)]
    assert {len(chord) for chord in chords} == set(range(2, 8))
    assert 0.45 < np.mean([np.abs(chord[:, 3] - 64).max() <= 4 for chord in chords]) < 0.56
    assert np.mean([not 36 <= note.pitch <= 95 for note in notes]) == pytest.approx(28 / 88 / 2, abs=0.02)


@given(st.integers(0, 10_000))
def test_compositions_can_be_played(seed):
    rng = np.random.default_rng(seed)
    brilliant = compose.faster(compose.piano_piece(rng, 15, textures.BRILLIANT), 1.5, 10).notes
    for part in compose.piano_piece(rng, 10).notes, brilliant, *compose.ensemble_piece(rng, 10, [(55, 96), (34, 72)]):
        assert part == without_overlaps(part)
        assert all(
            0 <= on < off <= 10 and 21 <= pitch <= 108 and 1 <= velocity <= 127 for on, off, pitch, velocity in part
        )


def test_playing_faster_moves_the_pedal_too_and_drops_what_no_key_could_repeat():
    played = Performance.from_keys([Note(1, 1.05, 60), Note(1.1, 1.2, 60), Note(2, 2.2, 64)], [Press(1.1, 3)])
    fast = compose.faster(played, 2, 10)
    assert fast.notes == [Note(0.5, 0.525, 60, release=0.525), Note(1, 1.5, 64, release=1.1)]
    assert fast.pedal == [Press(0.55, 1.5)]


@given(st.integers(0, 10_000))
def test_a_recording_keeps_its_length_and_stays_in_range(seed):
    dry = play(TUNE[:2], 22050)
    recorded = acoustics.record(
        np.random.default_rng(seed), dry, TUNE[:2], acoustics.ANYWHERE, acoustics.Surroundings()
    )
    assert recorded.shape == dry.shape
    assert 0.1 < np.abs(recorded).max() <= 1


def rendered(folder, *options):
    amt("render", folder, "--minutes=0.2", *options)
    return next(Path(folder).glob("*.flac"))


def test_another_seed_gives_other_music():
    first, other = rendered("a", "--seed=1", "--kind=rand"), rendered("b", "--seed=2", "--kind=rand")
    assert first.read_bytes() != other.read_bytes()


@pytest.mark.parametrize("kind", ["piano", "concert", "virtuoso", "home", "rand", "synthetic"])
def test_rendering_is_seeded_and_its_truth_is_what_sounds(kind, keys):
    pianos = ["--pianos", keys] if kind == "piano" else []
    first, again = (rendered(folder, "--seed=1", f"--kind={kind}", *pianos) for folder in "ab")
    assert first.read_bytes() == again.read_bytes()
    assert evaluate(transcribe(first).notes, read_notes(first.with_suffix(".txt")))["onset"].f > 0.6


@pytest.mark.parametrize("kind", ["guitar", "voice", "ensemble", "organ", "plucked"])
def test_other_instruments_sound_at_their_truths_pitches(kind):
    sound, notes = getattr(Studio(Material()), kind)(np.random.default_rng(3))
    assert notes == without_overlaps(notes)
    assert evaluate(transcribe(sound, 22050).notes, notes)["frame"].f > 0.6


def test_scores_and_recordings_are_played(keys):
    Path("march.mid").write_bytes(midi_of([Note(0.4 * n, 0.4 * n + 0.3, 60 + 12 * (n % 2), 60 + n) for n in range(60)]))
    rng = np.random.default_rng(0)
    for name in "room/hall.wav", "noises/speech/a.wav", "noises/pedal/down.wav":
        Path(name).parent.mkdir(parents=True)
        soundfile.write(name, rng.normal(0, 0.1, 4000) * np.linspace(1, 0, 4000), 22050)
    material = ["--pianos=keys", "--instruments=keys", "--rooms=room", "--noises=noises", "--piano-noises=noises"]
    amt("render", "out", "--minutes=0.8", "--kind=concert", "--scores=march.mid", *material)
    played = [read_notes(path) for path in Path("out").glob("*.txt")]
    assert any(set(np.abs(np.diff([note.pitch for note in notes]))) == {12} for notes in played)


def test_a_damper_acts_only_while_the_pedal_is_up():
    def tail(pedal, seed):
        piano = Strings(np.random.default_rng(seed), SyntheticBank(), 0)
        sound = piano.play(Performance([Note(0, 0.5, 48)], pedal=pedal), 22050)
        return np.abs(sound[17000:]).max() / np.abs(sound).max()

    assert np.median([tail([Press(0.52, 2)], seed) / tail([], seed) for seed in range(9)]) > 10


@pytest.mark.parametrize(
    ("name", "family"),
    [("guitar-nylon", "GUITAR"), ("flute", "WIND"), ("cello-pizzicato", "PLUCKED"), ("voices-male", "VOICE")],
)
def test_a_folders_name_says_how_it_is_played(name, family):
    assert Family.in_name(name) is Family[family]


def test_render_names_a_bad_instrument(song):
    assert "song.wav: not a SoundFont" in refusal("render", "out", "--minutes", 1, "--soundfont", song)
    assert "--soundfont" in refusal("render", "out", "--minutes", 1, "--kind", "orc", status=2)


def test_targets_place_events_between_frames():
    onset, sounding, offset, velocity = targets(np.array([(2.25, 5.0, 28, 0.5)], NOTE), 0, 8)[:, 7].T
    assert onset.tolist() == [0, 0.375, 0.875, 0.625, 0.125, 0, 0, 0]
    assert sounding.tolist() == [0, 0, 0.25, 1, 1, 0.5, 0, 0]
    assert offset.argmax() == 5
    assert np.flatnonzero(velocity == 0.5).tolist() == [1, 2, 3]


def test_a_band_is_seeded_and_each_parts_truth_is_what_sounds():
    first, again = (rendered(folder, "--seed=6", "--kind=band") for folder in "ab")
    assert first.read_bytes() == again.read_bytes()
    heard = transcribe(first, settings={"parts": True}).parts
    for part in "voice", "bass":
        assert evaluate(heard[part].notes, read_notes(first.with_suffix(f".{part}.txt")))["frame"].f > 0.6


def test_a_kern_score_is_read_with_its_split_voices_ties_and_lead_in():
    rows = "**kern **kern|*M3/4 *M3/4|4r 4g|= =|* *^|2.C [2cc 4e|. . 8qa|. . 8f#|. . 8B-|. 4cc] 4r|* *v *v|= =|*- *-"
    Path("a.krn").write_text(rows.replace(" ", "\t").replace("|", "\n"))
    notes, bars, _ = read_kern(Path("a.krn"))
    assert notes[notes["grace"] == 0][["onset", "offset", "pitch"]].tolist() == [
        (0, 1, 67),
        (1, 4, 48),
        (1, 4, 72),
        (1, 2, 64),
        (2, 2.5, 66),
        (2.5, 3, 58),
    ]
    assert [(bar.start, bar.length, str(bar.metre)) for bar in bars] == [(0, 1, "3/4"), (1, 3, "3/4")]
