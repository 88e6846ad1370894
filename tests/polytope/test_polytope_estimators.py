from typing import get_args

import numpy as np
import pytest
from polytope_cases import diffused, diffusion
from scipy.optimize import minimize, root

import gibench
from gibench.polytope import estimators
from gibench_methods.simple import Covariance

OTHERS = get_args(estimators.Estimator)[1:]


@pytest.fixture
def values():
    rng = np.random.default_rng(0)
    return rng.standard_t(5, (60, 4)) @ rng.random((4, 4)) + 7


def basis(data, name):
    return gibench.Polytope.from_signals(data, covariance=name).basis


def assert_diagonalises(vectors, matrix):
    rotated = vectors.T @ matrix @ vectors / np.abs(matrix).max()
    np.testing.assert_allclose(rotated, np.diag(rotated.diagonal()), atol=1e-6)


def products(values):
    centred = values - values.mean(axis=0)
    return centred[:, :, None] * centred[:, None, :]


def test_the_methods_offer_every_estimator():
    assert get_args(Covariance) == get_args(estimators.Estimator)


def test_shrinkage_follows_its_definition(values):
    sample, pairs = np.cov(values.T), ~np.eye(4, dtype=bool)
    variances = products(values).var(axis=0, ddof=1) * 60 / 59**2
    amount = variances[pairs].sum() / (sample[pairs] ** 2).sum()
    assert 0.01 < amount < 1
    assert_diagonalises(basis(values, "shrinkage"), sample - amount * sample * pairs)


def test_threshold_follows_its_definition(values):
    sample = np.cov(values.T)
    errors = np.sqrt(products(values).var(axis=0, ddof=1) * 60 / 59**2)
    levels = 2 * np.sqrt(np.log(4)) * errors * (1 - np.eye(4))
    expected = np.sign(sample) * np.maximum(np.abs(sample) - levels, 0)
    assert np.triu(expected, 1).any()
    assert_diagonalises(basis(values, "threshold"), expected)


def directions(rows):
    return rows / np.linalg.norm(rows, axis=1, keepdims=True)


def test_spatial_sign_is_about_the_point_of_least_total_distance(values):
    centre = minimize(
        lambda c: np.linalg.norm(values - c, axis=1).sum(),
        values.mean(axis=0),
        jac=lambda c: -directions(values - c).sum(axis=0),
        tol=1e-10,
    ).x
    signs = directions(values - centre)
    assert_diagonalises(basis(values, "spatial-sign"), signs.T @ signs)


def test_tyler_makes_the_directions_balanced_and_white(values):
    square_root, converged = estimators.tyler(values)
    white = np.linalg.solve(square_root, values.T).T
    centre = root(lambda c: directions(white - c).sum(axis=0), white.mean(axis=0), tol=1e-12).x
    signs = directions(white - centre)
    assert converged
    np.testing.assert_allclose(signs.T @ signs / 15, np.eye(4), atol=1e-7)


@pytest.mark.parametrize("name", OTHERS)
def test_each_changes_the_basis_but_not_with_order_unit_or_origin(values, name):
    order = [2, 0, 3, 1]
    found = np.abs(basis(values, name))
    assert np.abs(found - np.abs(basis(values, "sample"))).max() > 1e-3
    for unit in (1e-100, 1e100):
        moved = basis(unit * (values[::-1, order] + 100), name)
        np.testing.assert_allclose(np.abs(moved), found[order], atol=1e-6)


@pytest.mark.parametrize("name", ["spatial-sign", "tyler"])
def test_robust_estimators_ignore_outliers(name):
    rng = np.random.default_rng(1)
    truth = diffusion(8, rng)
    values = diffused(truth, 4000, rng)
    values[:40] = 100 * rng.normal(size=(40, 8))

    def distance(estimator):
        return gibench.Polytope.from_signals(values, covariance=estimator).project(truth).distance

    assert distance(name) < distance("sample") / 2


@pytest.mark.parametrize("name", OTHERS)
def test_constant_duplicate_and_repeated_data_give_a_polytope(values, name):
    repeated = values * (np.arange(60) > 45)[:, None]
    for data in np.c_[values, values[:, 0], np.full(60, 0.1)], np.full((9, 3), 0.1), repeated:
        polytope = gibench.Polytope.from_signals(data, covariance=name)
        assert polytope.contains(np.eye(data.shape[1]))


def test_tyler_says_when_it_cannot_work(values, monkeypatch):
    with pytest.raises(gibench.InputError, match="at least 6 observations"):
        basis(values[:5], "tyler")
    monkeypatch.setattr(estimators, "_MOST_ITERATIONS", 2)
    notes = gibench.Polytope.from_signals(values, covariance="tyler").notes
    assert notes[-1].startswith("The tyler covariance stopped before it converged")
