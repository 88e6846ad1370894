"""Seeded covariances, easy and hard, and the polytope stated afresh in CVXPY."""

import warnings

import cvxpy
import numpy as np
from scipy.linalg import block_diag

import gibench


def diffusion(size, rng):
    """The diffusion matrix of a weighted ring with random chords."""
    edges = np.triu(rng.random((size, size)) < 2 / size, 1) | np.eye(size, k=1, dtype=bool)
    edges[0, -1] = True
    weights = edges * rng.uniform(0.5, 1.5, (size, size))
    return gibench.diffusion_matrix(weights + weights.T)


def diffused(matrix, count, rng):
    values, vectors = np.linalg.eigh(matrix)
    sources = rng.uniform(-1, 1, (count, len(matrix)))
    return (sources @ vectors * values ** rng.integers(1, 11, (count, 1))) @ vectors.T


def covariance(kind, size, rng):
    """A covariance of that kind, and a diffusion matrix related to it."""
    truth = diffusion(size, rng)
    values = diffused(truth, 50 * size, rng)
    sample = np.cov(values.T)
    noise = rng.normal(size=(size, size))
    twice = np.r_[0, 0, 1, 1, 2 : size - 2]
    ring = np.roll(np.eye(size), 1, axis=0)
    scales = 10 ** rng.uniform(-1, 1, size)
    half = size // 2
    return {
        "sample": sample,
        "exact": np.eye(size) + truth,
        "nearly exact": np.eye(size) + truth + 1e-5 * (noise + noise.T),
        "few observations": np.cov((values[:half] + 3 * noise[:half, :1]).T),
        "tied": 2 * np.eye(size) + ring + ring.T,
        "identity": np.eye(size),
        "mixed units": np.abs(sample) * np.outer(scales, scales),
        "duplicate nodes": np.abs(sample)[twice][:, twice],
        "constant node": block_diag(0, np.abs(sample[1:, 1:])),
        "two components": block_diag(np.abs(sample[:half, :half]), np.abs(sample[half:, half:])),
        "centred observations": np.cov((values - values.mean(axis=1, keepdims=True)).T),
    }[kind], truth


KINDS = (
    *("sample", "exact", "nearly exact", "few observations", "tied", "identity", "mixed units"),
    *("duplicate nodes", "constant node", "two components", "centred observations"),
)


def cvxpy_optimum(basis, objective):
    """The least objective(l), from the definition alone: it shares no code with the product."""
    eigenvalues = cvxpy.Variable(len(basis))
    rows = np.array([basis[i] * basis[j] for i in range(len(basis)) for j in range(i + 1)])
    rows[np.abs(rows) < 1e-13] = 0
    constraints = [rows @ eigenvalues >= 0, cvxpy.abs(eigenvalues) <= 1, eigenvalues[0] == 1]
    problem = cvxpy.Problem(cvxpy.Minimize(objective(eigenvalues)), constraints)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Solution may be inaccurate")
        return problem.solve("CLARABEL", tol_gap_abs=1e-11, tol_gap_rel=1e-11, tol_feas=1e-11)


def assert_in_polytope(polytope, point):
    """Check every constraint on the eigenvalues, not on the matrix that the point reports."""
    matrix = polytope.basis @ np.diag(point.eigenvalues) @ polytope.basis.T
    assert matrix.min() >= -1e-8
    assert point.eigenvalues[0] == 1
    assert np.abs(point.eigenvalues).max() <= 1
    np.testing.assert_allclose(point.matrix, matrix, atol=2e-9, rtol=0)
    assert point.matrix.min() >= 0
    assert (point.matrix == point.matrix.T).all()
