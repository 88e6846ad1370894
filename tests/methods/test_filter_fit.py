"""filter-fit: its solver against CVXPY and closed forms, and the graphs that it recovers."""

import numpy as np
import pytest
import scipy.linalg
import scipy.optimize

import gibench
from gibench.metrics.edges import auprc
from gibench.recipes import as_dataset
from gibench_methods.solvers.filter_fit.filters import (
    Eigenpairs,
    Equations,
    Filter,
    expected_variances,
    linearise,
)
from gibench_methods.solvers.filter_fit.least_squares import solve, standard_errors, z_scores
from gibench_methods.solvers.filter_fit.likelihood import VARIANCE_FLOOR, Likelihood
from gibench_methods.solvers.filter_fit.search import balance
from gibench_methods.solvers.symmetric import symmetric_product

KINDS = ("laplacian", "adjacency", "free", "signed")
HEAT, MARKOV = Filter("heat", 0), Filter("Markov", 1)


def random_graph(size, seed):
    random = np.random.default_rng(seed)
    edges = np.eye(size, k=1, dtype=bool) | (random.random((size, size)) < 0.25)
    weights = np.triu(edges * random.uniform(0.5, 1.5, (size, size)), 1)
    return weights + weights.T


def laplacian(weights):
    return np.diag(weights.sum(axis=1)) - weights


def exact_pairs(covariance, observations):
    variances, basis = np.linalg.eigh(covariance)
    return Eigenpairs(basis, variances, variances, observations)


@pytest.mark.parametrize("kind", KINDS)
def test_the_solver_agrees_with_cvxpy(kind):
    import cvxpy

    size, random = 7, np.random.default_rng(1)
    covariance = np.cov(random.standard_normal((size, 40)) + random.standard_normal(40))
    equations = linearise(Eigenpairs.of(covariance, 40), MARKOV)
    penalties = np.triu(random.uniform(0, 3, (size, size)), 1)
    penalties += penalties.T

    weights = cvxpy.Variable((size, size), symmetric=True)
    diagonal = {
        "laplacian": cvxpy.Variable() - cvxpy.sum(weights, axis=1),
        "adjacency": cvxpy.Variable() * np.ones(size),
    }.get(kind, cvxpy.Variable(size))
    shift = weights + cvxpy.diag(diagonal)
    errors = equations.basis.T @ shift @ equations.basis - np.diag(equations.target)
    chi_squared = cvxpy.sum(cvxpy.multiply(equations.precision, errors**2)) / 2
    lasso = cvxpy.sum(cvxpy.multiply(penalties, cvxpy.abs(weights))) / 2
    constraints = [cvxpy.diag(weights) == 0] + ([] if kind == "signed" else [weights >= 0])
    cvxpy.Problem(cvxpy.Minimize(chi_squared / 2 + lasso), constraints).solve(cvxpy.CLARABEL)

    ours = solve(equations, kind, penalties, 500)
    np.testing.assert_allclose(ours.shift, shift.value, atol=1e-5)
    assert equations.chi_squared(ours.shift) == pytest.approx(chi_squared.value, rel=1e-4)


@pytest.mark.parametrize("size", [10, 210])  # the larger is solved in single precision
@pytest.mark.parametrize("response", [HEAT, MARKOV])
def test_an_exact_covariance_gives_its_graph_back(response, size):
    weights = random_graph(size, 2) / size
    shift = laplacian(weights) + np.eye(size)
    covariance = np.linalg.inv(shift) if response is MARKOV else scipy.linalg.expm(-shift)
    equations = linearise(exact_pairs(covariance, 100), response)
    found = solve(equations, "laplacian", np.zeros((size, size)), 20)
    np.testing.assert_allclose(found.weights, weights, atol=1e-5)


def large_equations(model, nodes=200):
    dataset = as_dataset(f"erdos-renyi[nodes={nodes},signals=400,model={model}]", seed=1)
    covariance = dataset.signals.covariance
    pairs = Eigenpairs.of(covariance / covariance.diagonal().mean(), 400)
    return linearise(pairs, Filter("resolvent", 0.5, noise=0.7))


@pytest.mark.parametrize("nodes", [140, 200])
def test_a_laplacian_does_not_diverge_under_a_filter_that_is_too_steep(nodes):
    equations = large_equations("heat", nodes)
    penalties = 0.5 / standard_errors(equations, 0.4)
    early, late = (solve(equations, "laplacian", penalties, steps).shift for steps in (3, 30))
    assert equations.chi_squared(late) < equations.chi_squared(early) / 100


def test_a_solver_that_has_settled_is_near_the_optimum():
    equations = large_equations("markov")
    errors = standard_errors(equations, 0.4)
    early = solve(equations, "laplacian", 0.5 / errors, 30, tolerance=0.02)
    optimum = solve(equations, "laplacian", 0.5 / errors, 100)
    assert early.settled
    assert not solve(equations, "laplacian", 0.5 / errors, 2, tolerance=0.02).settled
    assert np.std((early.weights - optimum.weights) / errors) < 0.05


def test_standard_errors_from_groups_of_eigenvectors_match_their_definition():
    equations = large_equations("markov")
    precision, squares = equations.precision.astype(float), equations.basis**2
    prior = scipy.optimize.brentq(lambda p: np.mean(precision / (precision + p)) - 0.4, 0, 1e9)
    exact = (squares @ (precision * prior / (precision + prior)) @ squares.T / 0.6) ** -0.5
    np.testing.assert_allclose(standard_errors(equations, 0.4), exact, rtol=0.03)


@pytest.mark.parametrize("size", [7, 200, 257])
def test_a_symmetric_product_is_the_product(size):
    left = np.random.default_rng(8).standard_normal((size, size))
    right = (left * np.arange(size)).T
    np.testing.assert_allclose(symmetric_product(left, right), left @ right, atol=1e-8)


def test_with_equal_precisions_a_z_score_is_the_entry_over_its_error():
    matrix = np.random.default_rng(3).standard_normal((8, 8))
    matrix += matrix.T
    target, basis = np.linalg.eigh(matrix)
    equations = Equations(basis, target, np.full((8, 8), 25.0))
    scores = z_scores(equations, "free", solve(equations, "free", np.full((8, 8), 2.0), 100))
    np.testing.assert_allclose(scores, 5 * (matrix - np.diag(matrix.diagonal())), atol=0.02)


@pytest.mark.parametrize("response", [HEAT, MARKOV])
def test_chi_squared_at_the_truth_has_a_mean_of_one_for_each_equation(response):
    shift = laplacian(random_graph(8, 4)) / 3 + 0.2 * np.eye(8)
    covariance = np.linalg.inv(shift) if response is MARKOV else scipy.linalg.expm(-shift)
    truth = np.eye(8) - shift if response is MARKOV else -shift
    draws = np.random.default_rng(5).multivariate_normal(np.zeros(8), covariance, (60, 2000))
    found = [linearise(Eigenpairs.of(np.cov(one.T), 2000), response) for one in draws]
    assert np.mean([one.chi_squared(truth) for one in found]) == pytest.approx(36, rel=0.1)


@pytest.mark.parametrize("observations", [50, 200])
def test_expected_variances_undo_the_spread_of_white_noise(observations):
    white = np.random.default_rng(6).standard_normal((100, observations))
    measured = np.linalg.eigvalsh(np.cov(white))
    assert measured.std() > 0.65
    assert np.abs(expected_variances(measured, observations) - 1).mean() < 0.2


def test_balancing_finds_the_units_of_a_laplacian_filter():
    covariance = scipy.linalg.expm(-laplacian(random_graph(9, 7)) / 4)
    deviations = np.sqrt(covariance.diagonal())
    ratios = balance(covariance / np.outer(deviations, deviations), 1e9) / deviations
    np.testing.assert_allclose(ratios, ratios.mean(), rtol=1e-3)


def test_the_deviance_is_the_gaussian_one():
    covariance = np.array([[1.0, 0.6], [0.6, 1.0]])
    likelihood = Likelihood.of(covariance, 30)
    independent = likelihood.deviance(likelihood.variances(np.eye(2)))
    assert independent == pytest.approx(-30 * np.log(1 - (0.6 / (1 + VARIANCE_FLOOR)) ** 2))
    own = likelihood.deviance(likelihood.variances(np.linalg.eigh(covariance)[1]))
    assert own == pytest.approx(0, abs=1e-9)


@pytest.mark.parametrize("model", ["smooth", "markov", "heat", "polynomial"])
def test_it_recovers_the_graph_of_each_filter(model):
    dataset = as_dataset(f"erdos-renyi[nodes=15,signals=3000,model={model}]", seed=1)
    estimate = gibench.infer(dataset.signals, "filter-fit")
    assert auprc(estimate, dataset.truth) > 0.99
    assert [note.kind for note in estimate.notes] == ["remark"]


def test_it_names_the_filter_that_made_the_signals():
    dataset = as_dataset("barabasi-albert[nodes=15,signals=3000,model=heat]", seed=1)
    (note,) = gibench.infer(dataset.signals, "filter-fit").notes
    assert "a heat kernel" in note
    assert "on the Laplacian," in note


def test_it_warns_of_diffused_signals():
    dataset = as_dataset("erdos-renyi[nodes=15,signals=3000]", seed=1)
    with pytest.warns(gibench.GibenchWarning, match="No filter"):
        gibench.infer(dataset.signals, "filter-fit")


def test_it_conforms():
    signals = as_dataset("geometric[nodes=9,signals=300,model=markov]", seed=1).signals
    gibench.check_method("filter-fit", signals)
