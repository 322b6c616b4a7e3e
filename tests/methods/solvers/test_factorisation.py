"""The multiplicative and active-set solvers."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import approx_fprime, minimize

from amt_cli.methods.solvers import alpha, beta, dictionary_tuning
from amt_cli.methods.solvers.active_set import sparse_code
from amt_cli.runtime.arrays import TINY
from amt_cli.runtime.threads import using_threads

seeds = st.integers(0, 10_000)


def problem(seed, bands=20, atoms=6, frames=15):
    rng = np.random.default_rng(seed)
    return [rng.random(shape) + 0.01 for shape in ((bands, frames), (bands, atoms), (atoms, frames))]


def planted(seed=0, bands=120, atoms=30, frames=40, active=3):
    rng = np.random.default_rng(seed)
    W, H = rng.random((bands, atoms)) ** 8 + 1e-4, np.zeros((atoms, frames))
    for column in H.T:
        column[rng.choice(atoms, active, replace=False)] = rng.uniform(0.5, 1.5, active)
    return W, H


def assert_never_rises(costs):
    assert np.all(np.diff(costs) <= 1e-9 * np.abs(costs[:-1]))
    assert costs[-1] < costs[0]


@pytest.mark.parametrize("exponent", [0.3, 0.5, 1, 2])
@given(seeds)
def test_alpha_cost_never_rises(exponent, seed):
    V, W, H = problem(seed)
    costs = []
    for _ in range(10):
        costs.append(alpha.divergence(V, W @ H, exponent))
        alpha.factorise(V, W, H, exponent, 1)
    assert_never_rises(costs)


def test_blocked_alpha_updates_equal_the_printed_equations():
    V, W, H = problem(0, frames=200)
    w, h = W.copy(), H.copy()
    for _ in range(5):
        w *= (np.sqrt(V / (w @ h)) @ h.T / (np.ones_like(V) @ h.T)) ** 2
        h *= (w.T @ np.sqrt(V / (w @ h)) / (w.T @ np.ones_like(V))) ** 2
    with using_threads(2):
        alpha.factorise(V, W, H, 0.5, 5)
    np.testing.assert_allclose(W, w)
    np.testing.assert_allclose(H, h)


@pytest.mark.parametrize("solver", [alpha.factorise, beta.factorise])
def test_float32_agrees_with_float64(solver):
    double = problem(1)
    single = [matrix.astype(np.float32) for matrix in double]
    for matrices in double, single:
        solver(*matrices, 0.5, 20)
    assert single[1].dtype == np.float32
    np.testing.assert_allclose(single[1] @ single[2], double[1] @ double[2], rtol=1e-3)


@pytest.mark.parametrize("coder", ["hsc", "hsc-gradient", "asna"])
def test_sparse_coders_recover_a_planted_code(coder):
    W, H = planted()
    found = sparse_code(W @ H, W, 16, coder)
    assert (found > 0).sum(axis=0).max() <= 16
    assert np.array_equal(found > 0.2, H > 0)
    assert np.abs(found - H).mean() < 0.005


@pytest.mark.parametrize(("coder", "exponent"), [("hsc-gradient", 0.5), ("asna", 1)])
def test_newton_steps_reach_the_constrained_minimum(coder, exponent):
    V, W, _ = problem(3, atoms=30, frames=1)
    best = minimize(lambda h: alpha.divergence(V[:, 0], W @ h, exponent), np.full(30, 0.03), bounds=[(0, None)] * 30)
    assert alpha.divergence(V, W @ sparse_code(V, W, 30, coder), exponent) == pytest.approx(best.fun, rel=0.02)


def test_the_stopping_rule_leaves_weak_atoms_out():
    W, H = planted()
    V = W @ H + 0.002
    assert (sparse_code(V, W, 11, min_share=0.02) > 0).sum() < 0.6 * (sparse_code(V, W, 11) > 0).sum()


PENALTIES = [
    None,
    beta.GroupPenalty(3, 0.5),
    beta.GroupPenalty(3, 2.0, q=0.01),
    beta.GroupPenalty(3, 0.5, p=1),
]


@pytest.mark.parametrize("exponent", [0, 0.5, 1, 1.5, 2, 3])
@pytest.mark.parametrize("penalty", PENALTIES)
@given(seeds)
def test_beta_cost_never_rises(exponent, penalty, seed):
    S, D, X = problem(seed)
    costs = []
    for _ in range(8):
        costs.append(beta.cost(S, D, X, exponent, penalty))
        beta.update_activations(S, D, X, exponent, penalty)
        costs.append(beta.cost(S, D, X, exponent, penalty))
        statistics = beta.dictionary_statistics(S, D, X, exponent)
        beta.update_dictionary(D, statistics, epsilon=0.1, eta=0.4)
    assert_never_rises(costs)


@pytest.mark.parametrize("exponent", [0, 0.5, 1])
def test_special_cases_of_beta_equal_the_general_formula(exponent):
    S, D, X = problem(2)
    near = exponent + 1e-7
    assert beta.divergence(S, D @ X, exponent) == pytest.approx(beta.divergence(S, D @ X, near), rel=1e-4)
    np.testing.assert_allclose(beta.gradient_parts(S, D, X, exponent), beta.gradient_parts(S, D, X, near), rtol=1e-4)


@pytest.mark.parametrize("penalty", PENALTIES[1:])
def test_the_penalty_gradient_matches_finite_differences(penalty):
    X = problem(4)[2]
    numeric = approx_fprime(X.ravel(), lambda x: penalty.cost(x.reshape(X.shape)), 1e-7)
    np.testing.assert_allclose(penalty.gradient(X).ravel(), numeric, atol=1e-4)


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_a_group_at_the_floor_can_cost_nothing(dtype):
    X = np.array([[0.6], [TINY], [TINY], [0.8], [TINY], [1]], dtype)  # groups of norm 1, about 0, and 1
    assert beta.GroupPenalty(3, 1, q=0.01, floor_is_zero=True).cost(X) == pytest.approx(2)
    assert beta.GroupPenalty(3, 1, q=0.01).cost(X) == pytest.approx(2.76, abs=0.01)


def test_planted_groups_are_recovered_where_plain_updates_smear():
    rng = np.random.default_rng(0)
    D, active = rng.random((80, 60)) ** 4, rng.permuted(np.tile(np.arange(20)[:, None] < 2, 30), axis=0)
    S = D @ (np.tile(active, (3, 1)) * rng.uniform(0.5, 1, (60, 30))) * rng.uniform(0.8, 1.2, (80, 30)) + 0.1

    def found(penalty):
        X = beta.decompose(S, D, beta.decompose(S, D, D.T @ S, 0.5, 20), 0.5, 300, penalty=penalty)
        return np.linalg.norm(X.reshape(3, 20, -1), axis=0) > 0.02

    assert np.array_equal(found(beta.GroupPenalty(20, 8.0)), active)
    assert found(None).sum() > 1.5 * active.sum()


def test_decomposition_stops_by_the_papers_rule():
    assert not beta.has_converged([100, 99.4], 0.005)
    assert beta.has_converged([100, 99.6], 0.005)
    S, D, X = problem(5)
    stopped, longer = (beta.decompose(S, D, X.copy(), 0.5, most, 0.005) for most in (200, 2000))
    assert np.array_equal(stopped, longer)


def test_tuning_moves_the_dictionary_towards_the_true_one():
    W, H = planted(frames=300)
    D = W * np.random.default_rng(1).uniform(0.5, 2, W.shape)
    S, penalty = W @ H, beta.GroupPenalty(30, 0.1)

    def start(s):
        return beta.decompose(s, D, D.T @ s, 0.5, 30)

    before = beta.cost(S, D, start(S), 0.5)
    X = dictionary_tuning.tune(S, D, start, 0.5, penalty, dictionary_tuning.Schedule(20, 3, 0.01, 0.1, 0.4))
    assert beta.cost(S, D, X, 0.5) < 0.2 * before


def test_keeping_the_norms_changes_the_atoms_scale_and_not_the_model():
    S, D, _ = problem(6)
    D[:, 0] = 0  # a high key lacks its upper atoms

    def tuned(keep_norms):
        atoms, schedule = D.copy(), dictionary_tuning.Schedule(5, 3, 0, keep_norms=keep_norms)
        return atoms, dictionary_tuning.tune(S, atoms, lambda s: D.T @ s + 1, 0.5, beta.GroupPenalty(3, 1e-9), schedule)

    (kept, X), (free, free_X) = tuned(True), tuned(False)
    np.testing.assert_allclose(np.linalg.norm(kept, axis=0), np.linalg.norm(D, axis=0))
    assert not np.allclose(kept, free)
    np.testing.assert_allclose(kept @ X, free @ free_X, rtol=1e-6)


def test_harmonic_nmf_recovers_planted_mixes():
    rng = np.random.default_rng(0)
    atoms, mixes = rng.random((80, 3, 5)) ** 8, rng.uniform(0.2, 1, (3, 5))
    true = np.einsum("mkl,kl->ml", atoms, mixes)
    schedule = dictionary_tuning.Schedule(30, 10, 0)
    D, _ = dictionary_tuning.mix_atoms(true @ rng.random((5, 60)), atoms, np.ones((3, 5)), 0.5, schedule)
    np.testing.assert_allclose(D / D.sum(axis=0), true / true.sum(axis=0), atol=1e-3)
