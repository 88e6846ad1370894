import cvxpy as cp
import numpy as np
import pytest

import gibench
from gibench_datasets.synthetic import erdos_renyi
from gibench_methods.logspect import logspect

pytestmark = pytest.mark.filterwarnings("error::gibench.GibenchWarning", "error::RuntimeWarning")


@pytest.mark.parametrize(
    ("model", "count", "alpha", "delta"),
    [
        ("diffusion", 1000, 1.0, None),
        ("diffusion", 6, 1.0, 1e-4),
        ("markov", 1000, 3.0, 0.01),
        ("polynomial", 100, 0.5, 0.01),
    ],
)
def test_matches_cvxpy(model, count, alpha, delta):
    signals = erdos_renyi(nodes=8, signals=count, model=model, seed=0).signals
    C = signals.covariance / np.linalg.norm(signals.covariance, 2)
    radius = delta or 1e-3 * np.sqrt(np.log(count) / count)
    S = cp.Variable((8, 8), symmetric=True)
    objective = cp.sum(S) - alpha * cp.sum(cp.log(cp.sum(S, axis=1)))
    rules = [S >= 0, cp.diag(S) == 0, cp.norm((C @ S - S @ C) / radius, "fro") <= 1]
    least = cp.Problem(cp.Minimize(objective), rules).solve("CLARABEL")
    expected, weights = S.value, logspect(signals, alpha=alpha, delta=delta)
    S.value = weights
    assert objective.value == pytest.approx(least, abs=8e-5 * alpha)
    assert max(np.max(rule.violation()) for rule in rules) < 1e-9
    np.testing.assert_allclose(weights, expected, atol=1e-2 * expected.max())


def test_says_when_delta_does_not_bind():
    with pytest.warns(gibench.GibenchWarning, match="does not bind"):
        weights = logspect(erdos_renyi(seed=0).signals, alpha=2.0, delta=100.0)
    np.testing.assert_allclose(weights.sum(axis=1), 2, atol=1e-4)
