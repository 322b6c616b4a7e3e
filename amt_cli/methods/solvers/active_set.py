"""Greedy sparse coding with Newton steps: Hellinger sparse coding (HSC) and ASNA.

For each column v of V, minimises C_α(v | Wh) over h ≥ 0 with at most `size` non-zero entries: α = 1/2 for HSC
and α = 1 for ASNA. This is Algorithm 1 of the NMF-HSC paper (see alpha.py), run on all columns at once.
"""

from typing import Literal, NamedTuple

import numpy as np

from amt_cli.runtime.arrays import TINY, Array

Coder = Literal["hsc", "hsc-gradient", "asna"]

_SMALL_START = 1e-5  # ASNA's first value of a new coefficient
_RIDGE = 1e-4  # added to the Hessian's diagonal, as a share of it
_FLOOR = 1e-6  # of a column's mean, under the model, which keeps v / z finite


class _Dictionary(NamedTuple):
    atoms: Array  # W
    roots: Array
    mass: Array  # each atom's sum


def sparse_code(V: Array, W: Array, size: int, coder: Coder = "hsc", min_share: float = 0.0) -> Array:
    """H, (K, N). `hsc` selects atoms by equation 10, `hsc-gradient` by 9 and `asna` by 7.

    With `min_share`, a column stops early once the next atom would start with less than that share of its sum.
    """
    v, atoms = np.ascontiguousarray(V.T), np.ascontiguousarray(W.T)  # a row for each column, from here on
    size = min(size, len(atoms))
    alpha, newton_steps = (1.0, 2) if coder == "asna" else (0.5, 1)
    dictionary = _Dictionary(W, np.sqrt(W), W.sum(axis=0))
    floor = _FLOOR * v.mean(axis=1, keepdims=True) + TINY

    # Each step fills one more place in every column's active set. A pruned atom keeps its place, with h = 0.
    chosen, h = np.zeros((len(v), size), int), np.zeros((len(v), size), v.dtype)
    active = np.empty((len(v), size, len(W)), v.dtype)
    z = np.zeros_like(v) + floor
    for place in range(size):
        # Select. The gradient is infinite at h = 0, so every coder takes its first atom by equation 10.
        match = _hellinger_match(v - z, dictionary)
        by_match = coder == "hsc" or place == 0
        scores = match / np.sqrt(dictionary.mass) if by_match else _descent(v, z, dictionary, alpha)
        best, helps = _best_unused(scores, chosen, h)

        # Start.
        start = _starting_value(match, best, dictionary)
        wanted = helps & (start * dictionary.mass[best] >= min_share * v.sum(axis=1))
        if not wanted.any():
            break
        start = np.full_like(start, _SMALL_START) if coder == "asna" and place else np.maximum(start, _SMALL_START)
        chosen[:, place], active[:, place], h[:, place] = best, atoms[best], start * wanted

        # Newton, and prune.
        used = slice(place + 1)
        for _ in range(newton_steps):
            h[:, used] = _pruned(h[:, used], _newton_step(v, active[:, used], h[:, used], floor, alpha))
        z = _model(active[:, used], h[:, used], floor)

    H = np.zeros((len(atoms), len(v)), v.dtype)
    columns, places = np.nonzero(h)
    H[chosen[columns, places], columns] = h[columns, places]
    return H


def _hellinger_match(residual: Array, dictionary: _Dictionary) -> Array:
    """The numerator of equations 10 and 11, for every atom."""
    return np.copysign(np.sqrt(np.abs(residual)), residual) @ dictionary.roots


def _descent(v: Array, z: Array, dictionary: _Dictionary, alpha: float) -> Array:
    """The gradient of equation 9, or 7, negated."""
    return (v / z) ** alpha @ dictionary.atoms - dictionary.mass


def _best_unused(scores: Array, chosen: Array, h: Array) -> tuple[Array, Array]:
    """Each column's best atom that is not active, and whether it would lower the cost."""
    columns, places = np.nonzero(h)
    scores[columns, chosen[columns, places]] = -np.inf
    best = scores.argmax(axis=1)
    return best, scores[np.arange(len(best)), best] > 0


def _starting_value(match: Array, best: Array, dictionary: _Dictionary) -> Array:
    """Equation 11."""
    return (np.maximum(match[np.arange(len(best)), best], 0) / dictionary.mass[best]) ** 2


def _model(active: Array, h: Array, floor: Array) -> Array:
    return (h[:, None] @ active)[:, 0] + floor


def _newton_step(v: Array, active: Array, h: Array, floor: Array, alpha: float) -> Array:
    """What equation 8 takes from h, with the sign that descends."""
    z, alive = _model(active, h, floor), h > 0
    ratio = (v / z) ** alpha
    gradient = (active @ (1 - ratio)[..., None])[..., 0] * alive / alpha
    hessian = (active * (ratio / z)[:, None]) @ active.transpose(0, 2, 1)  # equation 12
    hessian *= alive[:, None] & alive[..., None]
    diagonal = np.einsum("nii->ni", hessian)
    diagonal += _RIDGE * diagonal + ~alive + TINY
    return np.linalg.solve(hessian, gradient[..., None])[..., 0]


def _pruned(h: Array, step: Array) -> Array:
    """h after a step. One that would cross zero stops there, dropping that atom."""
    room = np.divide(h, step, out=np.full_like(h, np.inf), where=step > h)
    mu = np.minimum(room.min(axis=1, keepdims=True), 1)
    return np.where(room <= mu, 0, np.maximum(h - mu * step, 0))
