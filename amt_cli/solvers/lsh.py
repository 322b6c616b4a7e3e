"""Nearest neighbours by random-hyperplane hashing: section 5 of the AMP paper (see pursuit.py)."""

import numpy as np

from amt_cli.arrays import Array
from amt_cli.solvers.pursuit import Match, best_of
from amt_cli.threads import spans


class HashedSearch:
    """L tables of 2^k buckets. A query is compared with the atoms that share a bucket with it in any table.

    Non-negative spectra all point much the same way, so the paper's hyperplanes leave most of them in a few
    buckets. With `centred`, the hyperplanes contain the mean atom instead, and split the dictionary evenly.
    """

    def __init__(self, atoms: Array, tables: int, bits: int, centred: bool = True, seed: int = 0) -> None:
        self.atoms, self._tables = atoms, tables
        self._normals = np.random.default_rng(seed).standard_normal((atoms.shape[1], tables * bits), np.float32)
        if centred:
            mean = atoms.mean(axis=0) / np.linalg.norm(atoms.mean(axis=0))
            self._normals -= np.outer(mean, mean @ self._normals)
        keys = np.concatenate([self.hash(atoms[span]).ravel() for span in spans(len(atoms), 4096)])
        order = np.argsort(keys, kind="stable")
        self._members = order // tables
        self._starts = np.searchsorted(keys[order], np.arange((tables << bits) + 1))

    def hash(self, vectors: Array) -> Array:
        """Equations 1 and 6: each vector's bucket in each table, (n, L), numbered across the tables."""
        signs = (vectors @ self._normals > 0).reshape(len(vectors), self._tables, -1)
        bits = signs.shape[2]
        return signs @ (1 << np.arange(bits)) + (np.arange(self._tables) << bits)

    def nearest(self, queries: Array) -> Match:
        """Queries are grouped by bucket, so that each bucket is searched by one matrix product."""
        keys = self.hash(queries).ravel()
        order = np.argsort(keys, kind="stable")
        buckets, firsts = np.unique(keys[order], return_index=True)
        found, scores = np.zeros(len(keys), int), np.full(len(keys), -np.inf, queries.dtype)
        products = len(queries) * self._normals.shape[1]
        for bucket, slots in zip(buckets.tolist(), np.split(order, firsts[1:]), strict=True):
            members = self._members[self._starts[bucket] : self._starts[bucket + 1]]
            if len(members):
                best, scores[slots] = best_of(queries[slots // self._tables], self.atoms[members])
                found[slots] = members[best]
                products += len(slots) * len(members)
        winners = np.arange(len(queries)) * self._tables + scores.reshape(-1, self._tables).argmax(axis=1)
        return Match(found[winners], scores[winners], products)
