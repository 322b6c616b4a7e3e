"""Nearest neighbours by random-hyperplane hashing: section 5 of the AMP paper (see pursuit.py)."""

import numpy as np

from amt_cli.arrays import TINY, Array
from amt_cli.solvers.pursuit import Match, best_of, gathered
from amt_cli.threads import spans

_HASHED_AT_ONCE = 4096  # atoms
_MOST_FLIPS = 2  # hyperplanes that a probe may cross
_SURVEYED = 4096  # about the number of atoms from which the principal components are estimated


class HashedSearch:
    """L tables of 2^k buckets. A query is compared with the atoms that share a bucket with it in any table.

    Three options go past the paper, whose search has `probes` 1, `centred` false and no `sketch`:

    - Non-negative spectra all point much the same way, so the paper's hyperplanes leave most of them in a few
      buckets. With `centred`, the hyperplanes contain the mean atom instead, and split the dictionary evenly.
    - Each table costs a pass over the whole dictionary in memory. With more `probes`, a query also visits the buckets
      across the hyperplanes that it lies nearest to, so that fewer tables find as much.
    - Spectra have far fewer degrees of freedom than bins. With a `sketch`, a bucket is searched in that many of the
      dictionary's principal components, and only its winner is compared in full. Sketches are small enough for each
      bucket to keep its own copy, ready for the product.
    """

    def __init__(
        self,
        atoms: Array,
        tables: int,
        bits: int,
        probes: int = 1,
        centred: bool = True,
        seed: int = 0,
        sketch: int | None = None,
    ) -> None:
        self.atoms, self._tables, self._places = atoms, tables, 1 << np.arange(bits)
        self._normals = np.random.default_rng(seed).standard_normal((atoms.shape[1], tables * bits), np.float32)
        if centred:
            mean = atoms.mean(axis=0)
            self._normals -= np.outer(mean, mean @ self._normals) / (mean @ mean + TINY)
        self._flips = np.flatnonzero(np.bitwise_count(np.arange(1 << bits)) <= _MOST_FLIPS)
        self._probes = min(probes, len(self._flips))
        keys = np.concatenate([self.hash(atoms[span]).ravel() for span in spans(len(atoms), _HASHED_AT_ONCE)])
        order = np.argsort(keys, kind="stable")
        self._members = np.split(order // tables, np.searchsorted(keys[order], np.arange(1, tables << bits)))
        self._components = _principal_components(atoms, sketch) if sketch and sketch < atoms.shape[1] else None
        if self._components is not None:
            sketches = atoms @ self._components
            self._sketches = [sketches[members].T.copy() for members in self._members]

    def hash(self, vectors: Array, probes: int = 1) -> Array:
        """Equations 1 and 6: each vector's buckets, (n, L × probes), numbered across the tables."""
        sides = (vectors @ self._normals).reshape(len(vectors), self._tables, -1)
        keys = ((sides > 0) @ self._places + (np.arange(self._tables) << len(self._places)))[..., None]
        if probes > 1:
            distances = sides**2 @ (self._flips & self._places[:, None] > 0)
            keys = keys ^ self._flips[np.argpartition(distances, probes - 1)[..., :probes]]
        return keys.reshape(len(vectors), -1)

    def nearest(self, queries: Array) -> Match:
        """Queries are grouped by bucket, so that each bucket is searched by one matrix product."""
        keys, visits = self.hash(queries, self._probes).ravel(), self._tables * self._probes
        order = np.argsort(keys, kind="stable")
        buckets, firsts = np.unique(keys[order], return_index=True)
        found, scores = np.zeros(len(keys), int), np.full(len(keys), -np.inf, queries.dtype)
        products = len(queries) * self._normals.shape[1]
        compared = queries if self._components is None else queries @ self._components
        for bucket, slots in zip(buckets.tolist(), np.split(order, firsts[1:]), strict=True):
            if len(members := self._members[bucket]):
                best, scores[slots] = best_of(compared.take(slots // visits, axis=0) @ self._columns(bucket))
                found[slots] = members[best]
                products += len(slots) * len(members)
        if self._components is not None:
            in_full = [A @ queries[span, :, None] for span, A in gathered(self.atoms, found.reshape(-1, visits))]
            np.copyto(scores, np.concatenate(in_full).ravel(), where=np.isfinite(scores))
            products += len(found)
        winners = np.arange(len(queries)) * visits + scores.reshape(-1, visits).argmax(axis=1)
        return Match(found[winners], scores[winners], products)

    def _columns(self, bucket: int) -> Array:
        """A bucket's atoms, or their sketches."""
        return self.atoms.take(self._members[bucket], axis=0).T if self._components is None else self._sketches[bucket]


def _principal_components(atoms: Array, count: int) -> Array:
    """The directions, (bins, count), that hold most of the atoms' energy."""
    sample = atoms[:: max(len(atoms) // _SURVEYED, 1)]
    _, directions = np.linalg.eigh(sample.T @ sample)
    return np.ascontiguousarray(directions[:, -count:])
