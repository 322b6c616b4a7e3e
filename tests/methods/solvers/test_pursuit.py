import numpy as np
import pytest

from amt_cli.methods.solvers.lsh import HashedSearch
from amt_cli.methods.solvers.pursuit import ExhaustiveSearch, pursue
from amt_cli.runtime.arrays import unit_columns

rng = np.random.default_rng(0)
ATOMS = np.ascontiguousarray(unit_columns(rng.random((300, 2000), np.float32) ** 30).T)
CHOSEN = np.array([rng.choice(2000, 3, replace=False) for _ in range(50)])
MIXTURES = ATOMS[CHOSEN].sum(axis=1)


@pytest.mark.parametrize("search", [ExhaustiveSearch(ATOMS), HashedSearch(ATOMS, tables=40, bits=5)])
def test_planted_atoms_are_recovered(search):
    code = pursue(MIXTURES, search, 8, 0.01)
    found = [set(atoms[weights > 0.5]) for atoms, weights in zip(code.atoms, code.coefficients, strict=True)]
    assert found == [set(row) for row in CHOSEN]


def test_the_residual_is_orthogonal_to_the_chosen_atoms():
    signals = rng.random((20, 300), np.float32)
    code = pursue(signals, ExhaustiveSearch(ATOMS), 4, 0)
    residual = signals - np.einsum("ns,nsm->nm", code.coefficients, ATOMS[code.atoms])
    assert np.abs(np.einsum("nm,nsm->ns", residual, ATOMS[code.atoms])).max() < 1e-3
    assert code.products == 20 * 4 * 2000


def test_hashed_search_is_exact_among_the_atoms_that_share_a_bucket():
    search = HashedSearch(ATOMS, tables=4, bits=6)
    shared = (search.hash(MIXTURES)[:, None] == search.hash(ATOMS)).any(axis=2)
    match = search.nearest(MIXTURES)
    assert np.array_equal(match.atoms, np.where(shared, MIXTURES @ ATOMS.T, -1).argmax(axis=1))
    assert match.products < 0.2 * len(MIXTURES) * len(ATOMS)


def test_more_probes_visit_the_nearest_buckets_and_find_no_worse():
    one, several = (HashedSearch(ATOMS, tables=1, bits=6, probes=probes) for probes in (1, 5))
    assert (several.hash(MIXTURES, 5) == one.hash(MIXTURES)).sum(axis=1).tolist() == [1] * len(MIXTURES)
    gain = several.nearest(MIXTURES).scores - one.nearest(MIXTURES).scores
    assert gain.min() > -1e-6
    assert gain.mean() > 0.1


def test_a_sketch_that_spans_the_atoms_finds_the_same_ones():
    flat = np.ascontiguousarray(unit_columns(ATOMS[:20].T @ rng.random((20, 2000), np.float32) ** 8).T)
    full, sketched = (HashedSearch(flat, 2, 4, probes=3, sketch=size).nearest(MIXTURES) for size in (None, 20))
    np.testing.assert_allclose(sketched.scores, full.scores, atol=1e-4)
    rough = HashedSearch(flat, 2, 4, probes=3, sketch=8).nearest(MIXTURES)
    np.testing.assert_allclose(rough.scores, np.sum(flat[rough.atoms] * MIXTURES, axis=1), atol=1e-4)


def test_hashes_collide_as_equation_3_says():
    search = HashedSearch(ATOMS, tables=4000, bits=1, centred=False)
    first, second = search.hash(ATOMS[:2])
    assert np.mean(first == second) == pytest.approx(1 - np.arccos(ATOMS[0] @ ATOMS[1]) / np.pi, abs=0.03)


def test_centring_fills_the_buckets_more_evenly():
    dense = np.ascontiguousarray(unit_columns(rng.random((100, 2000), np.float32)).T)
    plain, centred = (HashedSearch(dense, 4, 6, centred=flag).nearest(dense).products for flag in (False, True))
    assert centred < plain / 3


def test_silence_and_empty_buckets_end_the_pursuit():
    signals = np.vstack([np.zeros(300, np.float32), -MIXTURES[0]])
    assert not pursue(signals, HashedSearch(ATOMS[:3], tables=1, bits=12), 4, 0.1).coefficients.any()
