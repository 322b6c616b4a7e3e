"""Measure methods and settings on recordings with truth."""

import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from amt_cli.evaluation import protocol
from amt_cli.evaluation.files import Comparison
from amt_cli.evaluation.metrics import FMeasure, Metrics, mean_scores
from amt_cli.evaluation.truth import Scored, Truth
from amt_cli.evaluation.variants import Variant
from amt_cli.music.note import Note
from amt_cli.pipeline import transcribing
from amt_cli.pipeline.finishing import as_on_its_page
from amt_cli.runtime import report
from amt_cli.runtime.errors import InputError
from amt_cli.runtime.progress import progress


@dataclass
class Result:
    """Of one method with one choice of settings."""

    variant: Variant
    pieces: dict[str, Scored] = field(default_factory=dict)
    seconds: float = 0.0  # as if it had been run alone
    audio_seconds: float = 0.0

    @property
    def scores(self) -> Metrics:
        return mean_scores([piece.metrics for piece in self.pieces.values()])

    @property
    def at_the_best_threshold(self) -> tuple[FMeasure, int] | None:
        """The frames' score by the papers' protocol, and its δ (dB). A song's parts have none."""
        counts = [piece.counts for piece in self.pieces.values() if piece.counts is not None]
        return protocol.best(np.sum(counts, axis=0)) if counts else None

    @property
    def velocity(self) -> float | None:
        """The correlation over all matched notes; None if the truth has no velocities."""
        return _velocity_correlation([*piece.pairs for piece in self.pieces.values()])

    @property
    def velocity_within_pieces(self) -> float | None:
        """The mean of each piece's own."""
        each = [own for piece in self.pieces.values() if (own := _velocity_correlation(piece.pairs)) is not None]
        return float(np.mean(each)) if each else None


def measure(
    truth: Mapping[Path, Truth], variants: Sequence[Variant], how: Comparison, fail: Callable[[str], None]
) -> list[Result]:
    """The variants for which any recording could be scored. Those that read a recording alike share its spectrogram."""
    results = list(map(Result, variants))
    for path, own_truth in progress(truth.items(), "measuring", len(truth)):
        analyses: dict[object, tuple[transcribing.Analysis, float]] = {}
        warnings: list[str] = []
        for result in results:
            settings = own_truth.needed(result.variant.settings)
            try:
                if (key := transcribing.analysis_key(settings)) not in analyses:
                    began = time.perf_counter()
                    analyses[key] = transcribing.analysed(path, settings), time.perf_counter() - began
                (analysis, seconds), began = analyses[key], time.perf_counter()
                heard = as_on_its_page(transcribing.from_analysis(analysis, settings))
                seconds += time.perf_counter() - began
                scored = own_truth.score(heard, settings, how)
            except InputError as error:
                fail(str(error))
                continue
            result.seconds += seconds
            result.audio_seconds += heard.duration
            warnings += heard.warnings
            if scored:
                result.pieces[str(path)] = scored
            else:
                warnings.append("left out, as its truth has no notes in the part that was heard")
        for warning in dict.fromkeys(warnings):
            report.warning(f"{path}: {warning}")
    return [result for result in results if result.pieces]


def _velocity_correlation(pairs: Sequence[tuple[Note, Note]]) -> float | None:
    velocities = np.array([(ours.velocity, theirs.velocity) for ours, theirs in pairs]).T
    return float(np.corrcoef(velocities)[0, 1]) if pairs and velocities.std(axis=1).all() else None
