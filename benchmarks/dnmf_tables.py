"""Tables 1 and 2 of the DNMF paper, on sets from `amt render`. Usage: dnmf_tables.py RAND ORC

Each set is split 4:1:1. The threshold and λ are chosen on the validation part; the autoencoder takes the λ of the
latent-variable model that it starts from. Accuracy is that of the test part.
"""

import sys
from pathlib import Path

import numpy as np
from tables import print_table

from amt_cli.config import load_settings
from amt_cli.formats.model import Model
from amt_cli.threads import using_threads
from amt_cli.training import dnmf

COMMON = {"training.atoms_per_key": 4, "training.unpitched_atoms": 32, "solver.iterations": 60, "training.steps": 400}
MODELS = {
    "NMF": {"training.model": "nmf"},
    "SNMF": {"training.model": "snmf"},
    "DNMF-LV": {"training.model": "lv"},
    "DNMF-AE": {"training.model": "ae"},
    "spectrogram": {"solver.features": "spectrogram", "training.classifiers": ["mlp"], "training.steps": 1},
}
SPARSITIES = (0.02, 0.06, 0.2)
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


def accuracies(folder: Path) -> dict[tuple[str, str], float]:
    frames = dnmf.read_frames(folder, load_settings("dnmf", None, {"training.frames": 40_000}, from_scratch=True))
    sixth = frames.X.shape[1] // 6
    learning, validation, test = map(frames.part, (np.s_[: 4 * sixth], np.s_[4 * sixth : -sixth], np.s_[-sixth:]))

    def fit(overrides: dict[str, object]) -> Model:
        return dnmf.fit(learning, validation, load_settings("dnmf", None, COMMON | overrides, from_scratch=True))

    def accuracy(model: Model, readout: str, part: dnmf.Frames) -> float:
        threshold = dnmf.best_threshold(dnmf.evidence(validation.X, model, readout), validation.Y)
        return 100 * dnmf.accuracy(dnmf.evidence(part.X, model, readout) >= threshold, part.Y)

    def best_sparsity(name: str) -> dict[str, object]:
        def score(choice: dict[str, object]) -> float:
            return accuracy(fit(MODELS[name] | choice | {"solver.readout": "inspection"}), "inspection", validation)

        return max(({"solver.sparsity": sparsity} for sparsity in SPARSITIES), key=score)

    chosen = {name: best_sparsity(name) for name in ("SNMF", "DNMF-LV")}
    chosen["DNMF-AE"] = chosen["DNMF-LV"]
    models = {name: fit(overrides | chosen.get(name, {})) for name, overrides in MODELS.items()}
    return {(name, readout): accuracy(models[name], readout, test) for name, readout in PAPER}


if __name__ == "__main__":
    with using_threads():
        rand, orc = (accuracies(Path(folder)) for folder in sys.argv[1:3])
    rows = ([*key, rand[key], printed[0], orc[key], printed[1]] for key, printed in PAPER.items())
    print_table(["features", "read-out", "RAND", "the paper", "ORC", "the paper"], rows)
