"""Compare the four published methods on one recording, and draw their atoms.

Usage: compare_methods.py RECORDING TRUTH PICTURE
"""

import sys

from matplotlib.figure import Figure

from amt_cli import evaluate, transcribe

recording, truth, picture = sys.argv[1:]
figure = Figure((13, 8), layout="constrained")
for method, axes in zip(("nmf-hsc", "gs-beta-nmf", "dnmf", "amp"), figure.subplots(2, 2).flat, strict=True):
    result = transcribe(recording, method=method)
    onset_f = evaluate(result, truth)["onset"]["f"]
    print(f"{method:12} {len(result.notes):4} notes, onset F {100 * onset_f:.1f}")

    factors = result.factors
    most_active = factors.activations.sum(axis=1).argsort()[-80:]
    by_pitch = most_active[factors.atom_pitches[most_active].argsort()]
    atoms = factors.atoms[:, by_pitch]
    axes.pcolormesh(range(len(by_pitch)), factors.frequencies, (atoms / atoms.max(axis=0)) ** 0.5, cmap="Greys")
    axes.set(title=method, xlabel="atom, by pitch", ylabel="frequency (Hz)", yscale="log", ylim=(50, 8000))
figure.savefig(picture)
