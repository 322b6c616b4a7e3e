"""Greedy sparse coding with Newton steps: Hellinger sparse coding (HSC) and ASNA.

For each column v of V, minimises C_α(v | Wh) over h ≥ 0 with at most `size` non-zero entries: α = 1/2 for HSC
and α = 1 for ASNA. This is Algorithm 1 of the NMF-HSC paper (see alpha.py), run on all columns at once.
"""

from typing import Literal

import numpy as np

from amt_cli.arrays import TINY, Array

Coder = Literal["hsc", "hsc-gradient", "asna"]

_SMALL_START = 1e-5  # ASNA's first value of a new coefficient
_RIDGE = 1e-4  # added to the Hessian's diagonal, as a share of it


def sparse_code(V: Array, W: Array, size: int, coder: Coder = "hsc", min_share: float = 0.0) -> Array:
    """H, (K, N). `hsc` selects atoms by equation 10, `hsc-gradient` by 9 and `asna` by 7.

    With `min_share`, a column stops early once the next atom would start with less than that share of its sum.
    """
    v, atoms = np.ascontiguousarray(V.T), np.ascontiguousarray(W.T)  # a row for each column, from here on
    frames, size = np.arange(len(v)), min(size, len(atoms))
    alpha, newton_steps = (1.0, 2) if coder == "asna" else (0.5, 1)
    roots, mass = np.sqrt(W), W.sum(axis=0)
    floor = 1e-6 * v.mean(axis=1, keepdims=True) + TINY
    chosen, h = np.zeros((len(v), size), int), np.zeros((len(v), size), v.dtype)
    active, z = np.empty((len(v), size, len(W)), v.dtype), np.zeros_like(v) + floor

    for count in range(1, size + 1):
        residual = v - z
        match = np.copysign(np.sqrt(np.abs(residual)), residual) @ roots
        if coder == "hsc" or count == 1:  # the gradient is infinite at h = 0, so every coder starts so
            score = match / np.sqrt(mass)  # equation 10
        else:
            score = (v / z) ** alpha @ W - mass  # equation 9, or 7, negated
        rows, places = np.nonzero(h)
        score[rows, chosen[rows, places]] = -np.inf
        best = score.argmax(axis=1)
        start = (np.maximum(match[frames, best], 0) / mass[best]) ** 2  # equation 11
        wanted = (score[frames, best] > 0) & (start * mass[best] >= min_share * v.sum(axis=1))
        if not wanted.any():
            break
        start = _SMALL_START if coder == "asna" and count > 1 else np.maximum(start, _SMALL_START)
        chosen[:, count - 1], active[:, count - 1], h[:, count - 1] = best, atoms[best], start * wanted
        for _ in range(newton_steps):
            h[:, :count] = _newton_step(v, active[:, :count], h[:, :count], floor, alpha)
        z = _model(active[:, :count], h[:, :count], floor)

    H = np.zeros((len(atoms), len(v)), v.dtype)
    rows, places = np.nonzero(h)
    H[chosen[rows, places], rows] = h[rows, places]
    return H


def _model(active: Array, h: Array, floor: Array) -> Array:
    return (h[:, None] @ active)[:, 0] + floor


def _newton_step(v: Array, active: Array, h: Array, floor: Array, alpha: float) -> Array:
    """Equation 8, with the sign that descends. A step that would cross zero stops there, dropping the atom."""
    z, alive = _model(active, h, floor), h > 0
    ratio = (v / z) ** alpha
    gradient = (active @ (1 - ratio)[..., None])[..., 0] * alive / alpha
    hessian = (active * (ratio / z)[:, None]) @ active.transpose(0, 2, 1)  # equation 12
    hessian *= alive[:, None] & alive[..., None]
    diagonal = np.einsum("nii->ni", hessian)
    diagonal += _RIDGE * diagonal + ~alive + TINY
    step = np.linalg.solve(hessian, gradient[..., None])[..., 0]
    room = np.divide(h, step, out=np.full_like(h, np.inf), where=step > h)
    mu = np.minimum(room.min(axis=1, keepdims=True), 1)
    return np.where(room <= mu, 0, np.maximum(h - mu * step, 0))
