"""Essentia's melody, beats and chords, at its defaults. Usage: essentia_baselines.py KIND OUTPUT_FOLDER RECORDING...

It runs in the peers' environment, and writes files of the truth's own formats.
"""

import sys
from pathlib import Path

import essentia.standard as es
import numpy as np

RATE = 44100


def melody(path: Path, output: Path) -> None:
    """Melodia (Salamon and Gómez, 2012)."""
    hop = 128
    hertz, _ = es.PredominantPitchMelodia(frameSize=2048, hopSize=hop)(es.EqloudLoader(filename=str(path))())
    np.savetxt(output / f"{path.stem}.f0.txt", np.c_[np.arange(len(hertz)) * hop / RATE, hertz], "%.5f")


def beats(path: Path, output: Path) -> None:
    """The multi-feature beat tracker (Zapata, Davies and Gómez, 2014). It gives no downbeats."""
    times, _ = es.BeatTrackerMultiFeature()(es.MonoLoader(filename=str(path))())
    np.savetxt(output / f"{path.stem}.beats", times, "%.4f")


def chords(path: Path, output: Path) -> None:
    """Triads from harmonic pitch class profiles (Gómez, 2006)."""
    extractor, hop = es.TonalExtractor(), 2048 / RATE
    names = dict(zip(extractor.outputNames(), extractor(es.MonoLoader(filename=str(path))()), strict=True))
    labels = (name[:-1] + ":min" if name.endswith("m") else name for name in names["chords_progression"])
    rows = (f"{number * hop:.4f} {(number + 1) * hop:.4f} {label}\n" for number, label in enumerate(labels))
    (output / f"{path.stem}.lab").write_text("".join(rows))


if __name__ == "__main__":
    for name in sys.argv[3:]:
        {"melody": melody, "beats": beats, "chords": chords}[sys.argv[1]](Path(name), Path(sys.argv[2]))
