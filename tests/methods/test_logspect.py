import cvxpy as cp
import numpy as np
import pytest

import gibench
from gibench_datasets.synthetic import erdos_renyi
from gibench_methods.logspect import logspect
from gibench_methods.solvers import commuting
from gibench_methods.solvers.commuting import admm, newton
from gibench_methods.solvers.commuting.problem import CommutingProblem

pytestmark = pytest.mark.filterwarnings("error::gibench.GibenchWarning", "error::RuntimeWarning")


def scaled_covariance(**recipe):
    covariance = erdos_renyi(**recipe).signals.covariance
    return covariance / np.linalg.norm(covariance, 2)


def assert_matches_cvxpy(weights, C, radius, alpha=1.0):
    S = cp.Variable(C.shape, symmetric=True)
    objective = cp.sum(S) - alpha * cp.sum(cp.log(cp.sum(S, axis=1)))
    rules = [S >= 0, cp.diag(S) == 0, cp.norm((C @ S - S @ C) / radius, "fro") <= 1]
    least = cp.Problem(cp.Minimize(objective), rules).solve("CLARABEL")
    expected, S.value = S.value, weights
    assert objective.value == pytest.approx(least, abs=1e-5 * len(C) * alpha)
    assert max(np.max(rule.violation()) for rule in rules) < 1e-9
    np.testing.assert_allclose(weights, expected, atol=1e-2 * expected.max())


@pytest.mark.parametrize(
    ("model", "count", "alpha", "delta"),
    [
        ("diffusion", 1000, 1.0, None),
        ("diffusion", 6, 1.0, 1e-4),
        ("markov", 1000, 3.0, 0.01),
        ("polynomial", 100, 0.5, 0.01),
    ],
)
@pytest.mark.parametrize("pairs", [1, 32], ids=["loops bounded, as on many nodes", "loops exact"])
def test_matches_cvxpy(model, count, alpha, delta, pairs, monkeypatch):
    monkeypatch.setattr(admm, "_PAIRS", pairs)
    signals = erdos_renyi(nodes=8, signals=count, model=model, seed=0).signals
    C = signals.covariance / np.linalg.norm(signals.covariance, 2)
    radius = delta or 1e-3 * np.sqrt(np.log(count) / count)
    assert_matches_cvxpy(logspect(signals, alpha=alpha, delta=delta), C, radius, alpha)


def test_says_when_delta_does_not_bind():
    with pytest.warns(gibench.GibenchWarning, match="does not bind"):
        weights = logspect(erdos_renyi(seed=0).signals, alpha=2.0, delta=100.0)
    np.testing.assert_allclose(weights.sum(axis=1), 2, atol=1e-4)


def test_says_so_too_when_the_complete_graph_is_outside_delta():
    signals = erdos_renyi(nodes=12, model="markov", seed=1000).signals
    with pytest.warns(gibench.GibenchWarning, match="does not bind"):
        weights = logspect(signals, delta=0.05)
    assert np.ptp(weights[np.triu_indices(12, 1)]) > 0.01


@pytest.mark.parametrize("model", ["markov", "heat"])
def test_a_tight_delta_takes_hundreds_of_steps_and_not_thousands(model):
    C = erdos_renyi(nodes=20, signals=10_000, model=model, seed=1000).signals.covariance
    solution = commuting.commuting_graph(C / np.linalg.norm(C, 2), 3e-5)
    assert solution.converged
    assert solution.steps < 700


def test_the_least_delta_on_copied_nodes_does_not_overflow(monkeypatch):
    monkeypatch.setattr(admm, "MAX_STEPS", 1500)
    random = np.random.default_rng(0)
    values = random.standard_normal((200, 8)) @ random.standard_normal((8, 8))
    C = np.cov(values[:, [0, 0, 1, 2, 3, 3, 4]].T)
    weights = commuting.commuting_graph(C / np.linalg.eigvalsh(C)[-1], 1e-60).matrix
    assert np.isfinite(weights).all()
    assert weights.sum(axis=1).min() > 0


@pytest.mark.parametrize(("model", "delta"), [("markov", 3e-3), ("polynomial", 3e-3)])
def test_newtons_method_alone_matches_cvxpy(model, delta):
    C = scaled_covariance(nodes=16, signals=200, model=model, seed=0)
    problem = CommutingProblem(C, delta)
    newton.descend(problem)
    assert problem.solved
    assert_matches_cvxpy(problem.best, C, delta)


def test_a_large_graph_that_lacks_few_edges_takes_tens_of_steps():
    C = scaled_covariance(nodes=210, signals=400, model="markov", seed=1000)
    solution = commuting.commuting_graph(C, 2e-4)
    weights = solution.matrix
    assert solution.converged
    assert solution.steps < 60
    assert np.linalg.norm(C @ weights - weights @ C) <= 2e-4 * (1 + 1e-9)
    np.testing.assert_array_equal(weights, weights.T)
    assert weights.min() == weights.diagonal().max() == 0


@pytest.mark.parametrize(
    ("count", "delta", "most"),
    [(10, 1e-3, 12), (200, 1e-9, 12), (200, 1e-3, 0)],
    ids=["tied eigenvalues", "delta lost in single precision", "many absent edges"],
)
def test_admm_finishes_where_newtons_method_gives_up(count, delta, most, monkeypatch):
    monkeypatch.setattr(commuting, "_NEWTON_NODES", 0)
    monkeypatch.setattr(newton, "_MOST_ABSENT", most)
    C = scaled_covariance(nodes=20, signals=count, model="markov", seed=0)
    problem = CommutingProblem(C, delta)
    assert newton.descend(problem) < 5
    assert not problem.solved
    assert commuting.commuting_graph(C, delta).converged


def test_newtons_method_gives_up_quietly_on_a_diagonal_covariance():
    problem = CommutingProblem(np.diag(np.linspace(0.1, 1, 20)), 1e-3)
    assert newton.descend(problem) == 0
    assert problem.best is problem.complete
