"""A factorisation as the papers draw it: the atoms and their activations by pitch, the model, and the cost."""

import numpy as np
lazy from matplotlib.axes import Axes

from amt_cli.formats.views.figures import Picture, drawing
from amt_cli.methods.decoding.factors import Factors
from amt_cli.runtime.arrays import TINY, Array

_RANGE = 50  # dB
_MOST_ATOMS, _MOST_COLUMNS = 400, 1500  # that are drawn: the most active atoms, and evenly spread frames
_MARKED = (50, 100, 200, 500, 1000, 2000, 5000, 10000)  # Hz


def plot_factors(picture: Picture, factors: Factors, seconds: float, title: str) -> None:
    frames = slice(None, None, -(-factors.activations.shape[1] // _MOST_COLUMNS))
    shown = _by_pitch(factors)
    strengths = factors.activations[shown, frames] * np.linalg.norm(factors.atoms[:, shown], axis=0)[:, None]
    with drawing(picture, (14, 9), title) as figure:
        panels = figure.subplot_mosaic("dh;vm;cc" if factors.cost is not None else "dh;vm")
        draw_atoms(panels["d"], factors)
        _picture(panels["h"], strengths, seconds, "activations")
        panels["h"].set(xlabel="time (s)", ylabel="atom, by its MIDI pitch")
        panels["h"].set_yticks(*_pitch_marks(factors.atom_pitches[shown]))
        spectra = factors.spectrogram[:, frames], factors.atoms @ factors.activations[:, frames]
        for name, values, heading in zip("vm", spectra, ("spectrogram", "atoms × activations"), strict=True):
            _picture(panels[name], values, seconds, heading)
            _mark_frequencies(panels[name], factors.frequencies)
            panels[name].set(xlabel="time (s)")
        if factors.cost is not None:
            panels["c"].semilogy(np.arange(len(factors.cost)) + 1, factors.cost)
            panels["c"].set(xlabel="iteration", ylabel="cost")


def draw_atoms(axes: Axes, factors: Factors) -> None:
    """Draw each atom as a column, with all brought to one height."""
    shown = _by_pitch(factors)
    atoms = factors.atoms[:, shown]
    _picture(axes, atoms / (atoms.max(axis=0) + TINY), len(shown), "atoms")
    _mark_frequencies(axes, factors.frequencies)
    axes.set_xticks(*_pitch_marks(factors.atom_pitches[shown]))
    axes.set(xlabel="atom, by its MIDI pitch")


def _by_pitch(factors: Factors) -> Array:
    most_active = np.sort(np.argsort(-np.abs(factors.activations).sum(axis=1))[:_MOST_ATOMS])
    return most_active[np.argsort(factors.atom_pitches[most_active], kind="stable")]


def _picture(axes: Axes, values: Array, width: float, title: str) -> None:
    decibels = 20 * np.log10(values.clip(0) / (values.max() + TINY) + TINY)
    axes.imshow(
        decibels, "Greys", vmin=-_RANGE, vmax=0, origin="lower", aspect="auto", extent=(0, width, 0, len(values))
    )
    axes.set_title(title)


def _pitch_marks(pitches: Array) -> tuple[Array, list[str]]:
    places = np.unique(np.linspace(0, len(pitches) - 1, 10).astype(int))
    return places + 0.5, [str(pitch) if pitch >= 0 else "none" for pitch in pitches[places].tolist()]


def _mark_frequencies(axes: Axes, frequencies: Array) -> None:
    marked = [hertz for hertz in _MARKED if frequencies[0] <= hertz <= frequencies[-1]]
    axes.set_yticks(np.searchsorted(frequencies, marked), list(map(str, marked)))
    axes.set(ylabel="frequency (Hz)")
