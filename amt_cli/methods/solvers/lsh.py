"""Nearest neighbours by random-hyperplane hashing: section 5 of the AMP paper (see pursuit.py)."""

from itertools import pairwise

import numpy as np

from amt_cli.methods.solvers.pursuit import Match, best_of, gathered
from amt_cli.runtime.arrays import TINY, Array
from amt_cli.runtime.threads import spans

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
        members = np.split(order // tables, np.searchsorted(keys[order], np.arange(1, tables << bits)))
        self._buckets = _SketchedBuckets(atoms, members, sketch) if sketch else _Buckets(atoms, members)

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
        visited, firsts = np.unique(keys[order], return_index=True)
        found, scores = np.zeros(len(keys), int), np.full(len(keys), -np.inf, queries.dtype)
        products, rows = len(queries) * self._normals.shape[1], self._buckets.rows(queries)
        askers = order // visits  # the query of each visit, bucket by bucket
        for bucket, (start, stop) in zip(visited.tolist(), pairwise([*firsts.tolist(), len(order)]), strict=True):
            if len(members := self._buckets.members[bucket]):
                slots = order[start:stop]
                best, scores[slots] = best_of(rows.take(askers[start:stop], axis=0) @ self._buckets.columns(bucket))
                found[slots] = members[best]
                products += len(slots) * len(members)
        winners = self._buckets.in_full(queries, Match(found.reshape(-1, visits), scores.reshape(-1, visits), products))
        best, score = best_of(winners.scores)
        return Match(winners.atoms[np.arange(len(queries)), best], score, winners.products)


class _Buckets:
    """The two sides of the product that searches a bucket."""

    def __init__(self, atoms: Array, members: list[Array]) -> None:
        self.atoms, self.members = atoms, members

    def rows(self, queries: Array) -> Array:
        return queries

    def columns(self, bucket: int) -> Array:
        return self.atoms.take(self.members[bucket], axis=0).T

    def in_full(self, queries: Array, winners: Match) -> Match:
        """`winners` has a row for each query, with the best of each bucket that it visited. Give their exact scores."""
        return winners


class _SketchedBuckets(_Buckets):
    """The same, in `size` of the atoms' principal components."""

    def __init__(self, atoms: Array, members: list[Array], size: int) -> None:
        super().__init__(atoms, members)
        self._components = _principal_components(atoms, size)
        sketches = atoms @ self._components
        self._columns = [sketches[numbers].T.copy() for numbers in members]

    def rows(self, queries: Array) -> Array:
        return queries @ self._components

    def columns(self, bucket: int) -> Array:
        return self._columns[bucket]

    def in_full(self, queries: Array, winners: Match) -> Match:
        exact = np.concatenate([A @ queries[span, :, None] for span, A in gathered(self.atoms, winners.atoms)])
        scores = np.where(np.isfinite(winners.scores), exact[..., 0], winners.scores)
        return Match(winners.atoms, scores, winners.products + scores.size)


def _principal_components(atoms: Array, count: int) -> Array:
    """The directions, (bins, count), that hold most of the atoms' energy."""
    sample = atoms[:: max(len(atoms) // _SURVEYED, 1)]
    _, directions = np.linalg.eigh(sample.T @ sample)
    return np.ascontiguousarray(directions[:, -count:])
