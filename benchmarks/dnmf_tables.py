"""The DNMF paper's tables, trained on sets from `amt render`. Usage: dnmf_tables.py RAND ORC MUS DATA

Tables 1 and 2 split RAND and ORC 4:1:1. The hyperparameters and the threshold are chosen on the validation part, and
accuracy is that of the test part. Table 3 learns from MUS with RAND's values, and is tested on MAPS.
"""

import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from measure import measure
from msgspec.structs import replace
from tables import print_table

from amt_cli.methods.dnmf import Settings
from amt_cli.networks.model import Model, write_model
from amt_cli.pipeline.settings_loader import load_settings
from amt_cli.runtime import report
from amt_cli.runtime.threads import using_threads
from amt_cli.training import dnmf

START = {
    "training.atoms_per_key": 4,
    "training.unpitched_atoms": 12,
    "training.steps": 250,
    "training.frames": 30_000,
    "training.svm_c": 0.1,
    "solver.iterations": 50,
    "solver.sparsity": 0.015,
}
TRIALS = {"snmf": 3, "lv": 4}  # few, as each takes most of a minute
# The paper's accuracies on RAND and ORC.
PAPER = {
    ("NMF", "inspection"): (27.6, 30.0),
    ("SNMF", "inspection"): (32.3, 43.8),
    ("DNMF-LV", "inspection"): (53.2, 58.8),
    ("DNMF-AE", "inspection"): (53.4, 58.6),
    ("spectrogram", "svm"): (50.9, 55.9),
    ("NMF", "svm"): (56.2, 59.4),
    ("SNMF", "svm"): (55.5, 59.5),
    ("DNMF-LV", "svm"): (60.4, 63.3),
    ("DNMF-AE", "svm"): (61.6, 65.5),
    ("spectrogram", "mlp"): (52.7, 62.0),
}
PAPER_ON_MUS = {"DNMF-LV": (68.1, 65.9, 66.9), "DNMF-AE": (66.8, 68.7, 67.8)}  # precision, recall and F


def starting(model: str, **more: object) -> Settings:
    overrides = {"training.model": model, "training.search": TRIALS.get(model, 0)}
    return load_settings("dnmf", None, START | overrides | more, from_scratch=True)


def as_autoencoder(settings: Settings) -> Settings:
    """It keeps the values of the latent-variable model that it starts from, but has its own criteria's weights."""
    return replace(settings, training=replace(settings.training, model="ae", present=None, absent=None, alpha=None))


def accuracies(folder: Path) -> tuple[dict[tuple[str, str], float], Settings]:
    """A column of Tables 1 and 2, and the settings that were chosen for the latent-variable model."""
    frames = dnmf.read_frames(folder, starting("lv"))
    sixth = frames.X.shape[1] // 6
    learning, validation, test = map(frames.part, (np.s_[: 4 * sixth], np.s_[4 * sixth : -sixth], np.s_[-sixth:]))

    def accuracy(model: Model, readout: str) -> float:
        threshold = dnmf.best_threshold(dnmf.evidence(validation.X, model, readout), validation.Y)
        return 100 * dnmf.accuracy(dnmf.evidence(test.X, model, readout) >= threshold, test.Y)

    latent = dnmf.searched(learning, validation, starting("lv"))
    bare = {"solver.features": "spectrogram", "training.classifiers": ["mlp"], "training.steps": 1}
    chosen = {
        "NMF": starting("nmf"),
        "SNMF": dnmf.searched(learning, validation, starting("snmf")),
        "DNMF-LV": latent,
        "DNMF-AE": as_autoencoder(latent),
        "spectrogram": starting("nmf", **bare),
    }
    models = {name: dnmf.fit(learning, None, settings) for name, settings in chosen.items()}
    return {(name, readout): accuracy(models[name], readout) for name, readout in PAPER}, latent


def on_maps(music: Path, data: Path, latent: Settings) -> Iterator[list[object]]:
    """Table 3's rows: the SVMs' frames, unsmoothed, by the papers' protocol."""
    frames = dnmf.read_frames(music, latent)
    for name, settings in ("DNMF-LV", latent), ("DNMF-AE", as_autoencoder(latent)):
        with tempfile.TemporaryDirectory() as scratch:
            write_model(model := Path(scratch, "dnmf.npz"), dnmf.fit(frames, None, settings))
            options = ("--model", model, "--set=notes.smoothing=0", "--set=notes.rule=threshold")
            for folder in "maps-close", "maps-room":
                scores = measure(data / folder, "dnmf", *options)
                yield [name, folder, scores["precision"], scores["recall"], scores["sweep"]]
        yield [name, "the paper", *PAPER_ON_MUS[name]]


def main(rand_set: Path, orc_set: Path, music: Path, data: Path) -> None:
    (rand, latent), (orc, _) = accuracies(rand_set), accuracies(orc_set)
    rows = ([*key, rand[key], printed[0], orc[key], printed[1]] for key, printed in PAPER.items())
    print_table(["features", "read-out", "RAND", "the paper", "ORC", "the paper"], rows)
    print_table(["model", "tested on", "precision", "recall", "F"], on_maps(music, data, latent))


if __name__ == "__main__":
    report.configure(quiet=False)
    with using_threads():
        main(*map(Path, sys.argv[1:]))
