"""Settings, and the model files that bring their own."""

import zipfile

import numpy as np
import pytest
from support import RATE, ROOT, onset_f

from amt_cli import InputError, SettingsError, transcribe
from amt_cli.methods import SHIPPED
from amt_cli.methods.table import METHODS
from amt_cli.pipeline.settings_loader import load_settings, parse_assignment, to_yaml

DILATIONS = len(np.load(SHIPPED / "note-net.npz")["dilations"])


@pytest.mark.parametrize("method", METHODS)
def test_printed_settings_load_back(method, tmp_path):
    settings = load_settings(method)
    (tmp_path / "mine.yaml").write_text(to_yaml(settings))
    assert load_settings(config="mine.yaml") == settings


@pytest.mark.parametrize("path", sorted((ROOT / "configs").rglob("*.yaml")), ids=str)
def test_each_config_names_its_method(path):
    assert load_settings(config=path).method == path.stem


def test_precedence(tmp_path):
    (tmp_path / "mine.yaml").write_text("method: kl-nmf\nsolver:\n  atoms: 40\n  seed: 3\nnotes:\n")
    solver = load_settings(None, "mine.yaml", {"solver.seed": np.int64(5)}).solver
    assert (solver.alpha, solver.atoms, solver.seed) == (1, 40, 5)
    assert load_settings("NMF-HSC", "mine.yaml").solver.alpha == 0.5


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le"])
def test_yaml_as_people_save_it(encoding, tmp_path):
    text = "method: GS-β-NMF\r\nsolver:\r\n\tpenalty: 1e-2\r\nnotes.range: 36:59\r\n"
    (tmp_path / "mine.yaml").write_bytes(text.encode(encoding))
    settings = load_settings(config="mine.yaml")
    assert (settings.method, settings.solver.penalty, settings.notes.pitches) == (
        "gs-beta-nmf",
        0.01,
        [*range(36, 60)],
    )


@pytest.mark.parametrize(
    ("method", "assignment", "message"),
    [
        ("nmf-hcs", "notes.attack=0", "did you mean 'nmf-hsc'"),
        ("nmf-hsc", "solver.atom=3", "unknown key 'solver.atom'.*did you mean 'solver.atoms'"),
        ("nmf-hsc", "threshold=3", "did you mean 'notes.threshold'"),
        ("nmf-hsc", "solver.coder=hcs", "solver.coder cannot be 'hcs': did you mean 'hsc'"),
        ("nmf-hsc", "notation.clef=tenr", "did you mean 'tenor'"),
        ("nmf-hsc", "notation.capo=high", "choose from auto, a number"),
        ("nmf-hsc", "solver.atoms=many", "solver.atoms cannot be 'many'"),
        ("nmf-hsc", "solver.atoms=1000000000", "<= 1024"),
        ("nmf-hsc", "notes.threshold=.nan", "notes.threshold"),
        ("nmf-hsc", "notes=3", "notes: expected"),
        ("nmf-hsc", "notes.range=C8:A0", "holds no key"),
        ("nmf-hsc", "notes.range=H2:C4", "'H2'"),
        ("nmf-hsc", "notes.rule=network", "note-net only"),
        ("nmf-hsc", "notes.rule", "KEY=VALUE"),
        ("nmf-hsc", "notes.rule=[", "not valid YAML"),
        ("beta-nmd", "spectrogram.bands=512", "trained on.*bands 250"),
        ("note-net", "spectrogram.hop=0.01", "trained on.*hop"),
    ],
)
def test_wrong_settings_are_named(method, assignment, message):
    with pytest.raises(SettingsError, match=message):
        load_settings(method, None, dict([parse_assignment(assignment)]))


def test_a_section_that_stands_twice_loses_nothing(tmp_path):
    (tmp_path / "mine.yaml").write_text(
        "notes:\n  range: C2:C6\naudio: {start: '1:02:03.5'}\nnotes:\n  sensitivity: 1\n"
    )
    settings = load_settings(config="mine.yaml")
    assert (settings.notes.range, settings.notes.sensitivity, settings.audio.start) == ("C2:C6", 1, 3723.5)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("notes:\n  onset: 0.1\nnotes.onset: 0.2", "line 3: 'onset' is set twice"),
        ("# a comment\n" * 20_000, "limit of 128 kB"),
        ("notes: " + "[" * 5000, "limit of 32 levels"),
        ("a0: &a0 [1]\n" + "".join(f"a{i + 1}: &a{i + 1} [*a{i}, *a{i}]\n" for i in range(40)), "limit of 16 aliases"),
    ],
    ids=range(4),
)
def test_yaml_beyond_its_limits_is_refused(text, message, tmp_path):
    (tmp_path / "mine.yaml").write_text(text)
    with pytest.raises(SettingsError, match=f"mine.yaml: .*{message}"):
        load_settings(config="mine.yaml")


def test_settings_that_would_exhaust_memory_are_refused():
    with pytest.raises(SettingsError, match="too much memory"):
        load_settings("nmf-hsc", None, {"spectrogram.bands": 2048, "solver.learning_frames": 20_000})


@pytest.mark.parametrize("method", ["note-net", "beta-nmd", "dnmf", "amp"])
def test_a_model_names_its_method(method, sound):
    result = transcribe(sound, RATE, model=SHIPPED / f"{method}.npz")
    assert result.method == method
    assert onset_f(result.notes) > 0.8


def test_shipped_models_are_small():
    sizes = {path.stem: path.stat().st_size for path in SHIPPED.glob("*.npz")}
    assert sizes.pop("live-net") < 2e6
    assert sum(sizes.values()) < 16e6
    assert sizes["note-net"] < 4e6


@pytest.mark.parametrize(
    ("method", "change", "message"),
    [
        ("beta-nmd", {"format_version": 99}, "newer amt"),
        ("beta-nmd", {"method": "amp"}, "for amp, not for beta-nmd"),
        ("beta-nmd", {"dictionary": np.ones((5, 88))}, "wrong shape"),
        ("beta-nmd", {"tuning": np.nan}, "not finite"),
        ("beta-nmd", {"dictionary": np.array([{}], object)}, "damaged"),
        ("beta-nmd", {"settings": "[1"}, "damaged"),
        ("beta-nmd", {"settings": '{"spectrogram": {"bands": 100000000}}'}, "bands"),
        ("beta-nmd", {"settings": '{"audio": {"start": 5}}'}, "settings"),
        ("dnmf", {"svm_bias": np.ones(3)}, "wrong shape"),
        ("note-net", {"dilations": np.full(DILATIONS, 10**9)}, "too large"),
        ("nmf-hsc", {}, "for beta-nmd, not for nmf-hsc"),
    ],
)
def test_bad_models_are_refused_by_name(method, change, message):
    np.savez("bad.npz", **dict(np.load(SHIPPED / f"{METHODS[method].model or 'beta-nmd'}.npz")) | change)
    with pytest.raises(InputError, match=f"bad.npz: .*{message}"):
        load_settings(method, None, {"model": "bad.npz"})


def test_truncated_and_oversized_models_are_refused(tmp_path):
    (tmp_path / "cut.npz").write_bytes((SHIPPED / "beta-nmd.npz").read_bytes()[:9000])
    with (
        zipfile.ZipFile("huge.npz", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open("a.npy", "w") as file,
    ):
        for _ in range(260):
            file.write(bytes(1 << 20))
    for name, message in ("cut.npz", "damaged"), ("huge.npz", "limit"):
        with pytest.raises(InputError, match=f"{name}: .*{message}"):
            load_settings("beta-nmd", None, {"model": name})


@pytest.mark.parametrize(("text", "value"), [("2", 2), ("+3", 3), ("-12", -12), ("Bb", "Bb")])
def test_a_quoted_transposition_is_still_a_number(text, value):
    assert load_settings(overrides={"notation.transpose": text}).page.transpose == value
