import tracemalloc

import cvxpy
import daqp
import numpy as np
import pytest
from polytope_cases import KINDS, assert_in_polytope, covariance, cvxpy_optimum
from scipy.linalg import block_diag

import gibench
from gibench.polytope import active_set, interior, penalty, reference
from gibench.polytope.constraints import Constraints
from gibench.polytope.problem import Problem
from gibench.polytope.working_set import path as working_set
from gibench_datasets.synthetic import geometric


@pytest.fixture(params=["active-set", "interior-point"])
def path(request, monkeypatch):
    """Send every size down one path."""
    monkeypatch.setattr(active_set, "suits", lambda _: request.param == "active-set")
    return request.param


def make(kind, size, seed=0):
    rng = np.random.default_rng([seed, size])
    matrix, truth = covariance(kind, size, rng)
    return gibench.Polytope.from_covariance(matrix), truth, rng


@pytest.mark.parametrize("size", [6, 11, 24])
@pytest.mark.parametrize("kind", KINDS)
def test_both_paths_agree_with_cvxpy(kind, size, monkeypatch):
    polytope, truth, rng = make(kind, size)
    basis = polytope.basis
    costs = [np.ones(size), basis.sum(axis=0) ** 2, rng.normal(size=size)]
    matrices = [truth, (1 - np.eye(size)) / (size - 1), 5 * rng.normal(size=(size, size))]
    least = [cvxpy_optimum(basis, lambda x, c=cost: c @ x) for cost in costs]
    nearest = []
    for matrix in matrices:
        rotated = basis.T @ matrix @ basis
        inner = cvxpy_optimum(basis, lambda x, r=rotated: cvxpy.sum_squares(x - r.diagonal()))
        nearest.append(inner + np.sum((rotated - np.diag(rotated.diagonal())) ** 2))

    for first in (True, False):
        monkeypatch.setattr(active_set, "suits", lambda _, first=first: first)
        lowest = [polytope.minimize(cost) for cost in costs]
        closest = [polytope.project(matrix) for matrix in matrices]
        found = [cost @ point.eigenvalues for cost, point in zip(costs, lowest, strict=True)]
        assert found == pytest.approx(least, abs=1e-6)
        assert [point.distance**2 for point in closest] == pytest.approx(nearest, abs=1e-6)
        for point in lowest + closest:
            assert_in_polytope(polytope, point)
            assert point.gap <= 1e-6
            assert point.notes == ()


@pytest.mark.parametrize("kind", ["sample", "exact", "mixed units", "two components"])
def test_a_projection_has_the_zeros_that_daqp_finds_on_all_constraints(kind, path):
    polytope, _, rng = make(kind, 76)
    basis, matrix = polytope.basis, gibench.diffusion_matrix(covariance("sample", 76, rng)[1])
    left, right = np.triu_indices(76)
    rows = np.ascontiguousarray(basis[left] * basis[right])
    upper = np.r_[np.ones(76), np.full(len(rows), 1e30)]
    lower = np.r_[1, -np.ones(75), np.zeros(len(rows))]
    target = np.diag(basis.T @ matrix @ basis).copy()
    expected, _, status, _ = daqp.solve(np.eye(76), -target, rows, upper, lower, primal_tol=1e-12)
    point = polytope.project(matrix)
    assert (status, point.solver) == (1, path)
    np.testing.assert_allclose(point.eigenvalues, expected, atol=1e-7)
    zero = rows @ expected < 1e-11
    assert zero.any()
    assert not point.matrix[left, right][zero].any()


@pytest.fixture(scope="module")
def far_projection():
    """Geometric graphs leave many constraints violated after the first round."""
    dataset = geometric(nodes=120, signals=10_000, seed=1001)
    return dataset.signals.polytope, gibench.diffusion_matrix(dataset.truth)


def test_a_guess_saves_steps_and_never_changes_the_projection(far_projection, monkeypatch):
    polytope, truth = far_projection
    solve, steps = daqp.solve, []

    def counted(*arguments, **options):
        found = solve(*arguments, **options)
        steps[-1] += found[3]["iterations"]
        return found

    def project():
        steps.append(0)
        point = polytope.project(truth)
        assert (point.solver, point.notes) == ("active-set", ())
        return point.eigenvalues

    monkeypatch.setattr(daqp, "solve", counted)
    guessed = project()
    monkeypatch.setattr(penalty, "guess", lambda *_: np.random.default_rng(0).uniform(-1, 1, 119))
    misled = project()
    monkeypatch.setattr(active_set, "_FAR_ROWS_PER_NODE", np.inf)
    plain = project()
    np.testing.assert_allclose([guessed, misled], [plain, plain], atol=1e-9)
    assert steps[0] < steps[2] / 2


def test_a_collapse_beside_a_constant_node_is_reported():
    rng = np.random.default_rng(0)
    values = rng.normal(size=(100, 20))
    values[:, 2] = 0.1
    polytope = gibench.Polytope.from_signals(values)
    edge_weights = polytope.basis.sum(axis=0) ** 2 - 1
    assert cvxpy_optimum(polytope.basis, lambda x: -edge_weights @ x) == pytest.approx(0, abs=1e-6)
    assert "collapses the polytope there" in polytope.notes[-1]
    values[:, 3:] += 2 * rng.normal(size=(100, 1))
    values[:, :2] = 7
    assert not any("collaps" in note for note in gibench.Polytope.from_signals(values).notes)


def test_localised_eigenvectors_converge(path):
    rng = np.random.default_rng(0)
    chain = np.diag(rng.random(76)) + 0.2 * (np.eye(76, k=1) + np.eye(76, k=-1))
    polytope = gibench.Polytope.from_covariance(chain)
    assert polytope.notes[0].startswith("The constant-sign eigenvector fades to zero")
    for point in polytope.minimize(np.ones(76)), polytope.project(rng.random((76, 76)) / 30):
        assert_in_polytope(polytope, point)
        assert point.notes == ()


@pytest.mark.parametrize("kind", ["sample", "exact", "two components"])
def test_cvxpy_is_a_selectable_solver(kind):
    polytope, truth, _ = make(kind, 9)
    ours, theirs = polytope.minimize(np.ones(9)), polytope.minimize(np.ones(9), "cvxpy")
    assert (theirs.solver, theirs.notes) == ("cvxpy", ())
    assert theirs.matrix.trace() == pytest.approx(ours.matrix.trace(), abs=1e-7)
    theirs = polytope.project(truth, solver="cvxpy")
    assert_in_polytope(polytope, theirs)
    assert theirs.distance == pytest.approx(polytope.project(truth).distance, abs=1e-5)


def test_the_gap_bounds_the_error_of_any_answer():
    polytope, _, rng = make("exact", 8)
    constraints = Constraints(polytope.basis, np.arange(8) > 0)
    cost = rng.uniform(-1, 1, 7)
    for curvature in (0.0, 1.0):
        problem = Problem(constraints, cost, curvature)
        optimum = cvxpy_optimum(
            polytope.basis, lambda x, q=curvature: cost @ x[1:] + q / 2 * cvxpy.sum_squares(x[1:])
        )
        for scale in (0, 0.1, 1):
            x = np.full(7, rng.random())
            answer = problem.check(x, scale * rng.normal(size=constraints.entries))
            assert answer.feasible
            assert not answer.optimal
            assert answer.gap >= cost @ x + curvature / 2 * x @ x - optimum - 1e-9
        assert not problem.check(-np.ones(7)).feasible


def test_a_point_already_inside_needs_no_solver(path):
    polytope, _, _ = make("sample", 20)
    first = polytope.basis[:, 0]
    own = gibench.Estimate(polytope.minimize(np.ones(20)).matrix, "diffusion").diffusion
    for matrix, closest in [(own, own), (np.eye(20),) * 2, (0 * own, np.outer(first, first))]:
        point = polytope.project(matrix)
        assert point.solver == "closed-form"
        assert point.inside == matrix.any()
        np.testing.assert_allclose(point.matrix, closest, atol=1e-9)


@pytest.mark.parametrize("scale", [1e-200, 1e-8, 1e8, 1e200])
def test_the_cost_may_have_any_scale(path, scale):
    polytope, _, rng = make("sample", 12)
    cost = rng.normal(size=12)
    point = polytope.minimize(scale * cost)
    assert (point.solver, point.notes) == (path, ())
    np.testing.assert_allclose(point.matrix, polytope.minimize(cost).matrix, atol=1e-8)


@pytest.mark.parametrize("scale", [1e9, 1e200])
def test_projecting_a_huge_matrix_maximises_its_overlap(path, scale):
    polytope, truth, _ = make("sample", 12)
    point = polytope.project(scale * truth)
    overlap = np.diag(polytope.basis.T @ truth @ polytope.basis)
    np.testing.assert_allclose(point.matrix, polytope.minimize(-overlap).matrix, atol=1e-6)
    assert point.distance == pytest.approx(scale * np.linalg.norm(truth))


def test_an_answer_does_not_depend_on_earlier_calls(path):
    polytope, truth, rng = make("sample", 15)
    first = polytope.project(truth)
    polytope.minimize(rng.normal(size=15))
    assert (polytope.project(truth).matrix == first.matrix).all()


def test_a_fallback_to_cvxpy_is_recorded(monkeypatch):
    polytope, _, _ = make("sample", 10)
    expected = polytope.minimize(np.ones(10)).matrix
    monkeypatch.setattr(active_set, "solve", Problem.identity)
    assert polytope.minimize(np.ones(10)).solver == "interior-point"
    monkeypatch.setattr(interior, "_MOST_STEPS", 2)
    point = polytope.minimize(np.ones(10))
    assert point.solver == "cvxpy"
    assert point.notes == ("The polytope's own solver did not converge, so CVXPY was tried.",)
    np.testing.assert_allclose(point.matrix, expected, atol=1e-7)


def test_where_cvxpy_would_not_fit_the_best_feasible_point_is_returned(monkeypatch):
    polytope, _, _ = make("sample", 76)
    optimum = polytope.minimize(np.ones(76)).eigenvalues.sum()
    monkeypatch.setattr(reference, "MOST_NODES_AS_FALLBACK", 75)
    monkeypatch.setattr(interior, "_MOST_STEPS", 4)
    point = polytope.minimize(np.ones(76))
    assert_in_polytope(polytope, point)
    assert len(point.notes) == 1
    assert "stopped early" in point.notes[0] or "is the identity" in point.notes[0]
    assert 1e-6 < point.eigenvalues.sum() - optimum <= point.gap


def test_cvxpy_is_refused_before_it_exhausts_memory():
    polytope = gibench.Polytope(np.eye(301))
    with pytest.raises(gibench.InputError, match="limit is 300 nodes"):
        polytope.minimize(np.ones(301), "cvxpy")
    with pytest.raises(gibench.InputError, match="limit is 300 nodes"):
        polytope.constraints(cvxpy.Variable(301))


def test_the_constraints_are_never_all_built(path):
    polytope, truth, _ = make("sample", 200)
    tracemalloc.start()
    point = polytope.project(truth)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert (point.solver, point.notes) == (path, ())
    assert peak < 8 * 200 * (200 * 201 / 2) / 3


@pytest.mark.parametrize(
    "data",
    ["erdos-renyi[nodes=40,signals=80,model=markov]", "geometric[nodes=40,signals=5000]", "sachs"],
)
def test_the_working_set_agrees_with_daqp_on_all_constraints(data):
    polytope = gibench.Polytope.from_signals(data, repair=True)
    size, constraints = len(polytope.nodes), polytope._constraints
    target = np.random.default_rng(0).normal(size=size - 1) / 4
    for cost, curvature in ((np.ones(size - 1), 0.0), (target, 1.0), (target / 20, 1.0)):
        problem = Problem(constraints, cost, curvature)
        ours, theirs = working_set.solve(problem), active_set.solve_on_all(problem)
        assert ours.optimal
        np.testing.assert_allclose(ours.x, theirs.x, atol=1e-6)


def test_many_nodes_go_to_the_working_set_and_to_all_rows_if_it_fails(monkeypatch):
    polytope, truth, _ = make("sample", 201)
    quick = polytope.project(truth)
    monkeypatch.setattr(working_set, "_MOST_STEPS", 3)
    slow = polytope.project(truth)
    assert (quick.solver, slow.solver) == ("working-set", "interior-point")
    assert quick.notes == slow.notes == ()
    assert_in_polytope(polytope, quick)
    np.testing.assert_allclose(quick.eigenvalues, slow.eigenvalues, atol=1e-7)


@pytest.mark.parametrize(
    ("size", "seed", "spread"), [(72, 0, 6), (72, 1, 0), (100, 14, 0), (204, 1, 0)]
)
def test_a_collapsed_component_is_certified_with_no_fallback(size, seed, spread, monkeypatch):
    monkeypatch.setattr(reference, "MOST_NODES_AS_FALLBACK", 0)
    rng, half = np.random.default_rng(seed), size // 2
    white = rng.normal(size=(50 * size, size))
    together = np.cov((white[: 5 * half, :half] + white[: 5 * half, -1:]).T)
    polytope = gibench.Polytope.from_covariance(block_diag(together, np.cov(white[:, half:].T)))
    cost = np.random.default_rng(seed).normal(size=size) * 10 ** rng.uniform(-spread, 0, size)
    point = polytope.minimize(cost)
    assert (point.solver, point.notes) == ("interior-point", ())
    assert_in_polytope(polytope, point)
    # The second group collapses to a multiple of the identity, so the first stands alone.
    first = np.abs(polytope.basis[:half]).max(axis=0) > 1e-6
    least = (
        cost[first]
        @ gibench.Polytope(polytope.basis[:half, first]).minimize(cost[first]).eigenvalues
    )
    assert cost @ point.eigenvalues == pytest.approx(least + min(cost[~first].sum(), 0), abs=1e-6)
