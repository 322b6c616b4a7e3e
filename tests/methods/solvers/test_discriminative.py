from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import approx_fprime

from amt_cli.methods.solvers import discriminative as dnmf

rng = np.random.default_rng(0)
X, W, H = rng.random((12, 9)), rng.random((12, 5)), rng.random((5, 9))
Y = rng.random((3, 9)) < 0.4
LABELS = np.array([0, 1, 2, 0, -1])
V, B = rng.normal(size=(3, 5)), rng.normal(size=3)
CRITERIA = [dnmf.Criteria(LABELS, *weights, V, B) for weights in ((0.3, 0.7, 0), (0, 0, 0.5), (2.0, 0.7, 0.5))]


def numeric(cost, at):
    return approx_fprime(at.ravel(), lambda x: cost(x.reshape(at.shape)), 1e-7).reshape(at.shape)


@pytest.mark.parametrize("criteria", CRITERIA)
def test_criteria_gradients_match_finite_differences(criteria):
    np.testing.assert_allclose(criteria.gradient(H, Y), numeric(lambda h: criteria.cost(h, Y), H), atol=1e-4)
    by_v, by_b = (criteria.alpha * gradient for gradient in criteria.logistic_gradients(H, Y))
    np.testing.assert_allclose(by_v, numeric(lambda v: replace(criteria, V=v).cost(H, Y), V), atol=1e-4)
    np.testing.assert_allclose(by_b, numeric(lambda b: replace(criteria, b=b).cost(H, Y), B), atol=1e-4)


@pytest.mark.parametrize("criteria", CRITERIA)
@pytest.mark.parametrize("steps", [1, 6])
def test_back_propagation_matches_finite_differences(criteria, steps):
    def cost(w):
        return dnmf.total_cost(X, Y, w, dnmf.unrolled(X, w, H, 0.1, steps)[-1], criteria, 0.1)

    np.testing.assert_allclose(dnmf.autoencoder_gradient(X, Y, W, H, criteria, 0.1, steps), numeric(cost, W), atol=1e-4)


@pytest.mark.parametrize("criteria", CRITERIA)
def test_labelled_encoding_reaches_a_constrained_minimum(criteria):
    """Also with β⁺ so large that equation 14's printed denominator would be negative."""
    found = dnmf.encode_with_labels(X, Y, W, criteria, 0.1, 5000)
    gradient = numeric(lambda h: dnmf.total_cost(X, Y, W, h, criteria, 0.1), found)
    assert found.min() > 0
    assert gradient.min() > -1e-3
    assert np.abs(gradient * found).max() < 1e-3


def test_encoding_recovers_planted_activities():
    np.testing.assert_allclose(dnmf.encode(W @ H, W, 0, 20_000), H, atol=0.01)


def test_discriminative_ratio():
    activities, truth = np.array([[3.0, 1.0], [1.0, 5.0], [9.0, 9.0]]), np.eye(2, dtype=bool)
    assert dnmf.discriminative_ratio(activities, truth, np.array([0, 1, -1])) == 4
