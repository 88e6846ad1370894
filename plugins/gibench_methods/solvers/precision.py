"""Penalised Gaussian likelihoods: minimise tr(K P) - logdet P under a rule on P's entries.

Each problem is rescaled to a unit diagonal of K, which leaves the answer as it is and spares the
solver nodes of unequal variance.

The residual is the Frobenius distance from P^1/2 W P^1/2 to the identity, where W is the dual
point. It bounds the relative error of P, and the duality gap is about half its square.
"""

from dataclasses import replace

import numpy as np
from scipy.linalg import lapack

from gibench_methods.solvers.solution import Array, Solution
from gibench_methods.solvers.splitting import Prox, split

TOLERANCE = 1e-6
MAX_STEPS = 5000


def graphical_lasso(covariance: Array, penalty: float) -> Solution:
    """Minimise tr(C P) - logdet P + penalty * (sum of |P_ij| over i != j)."""
    units = _units(covariance)
    limits = penalty / units
    np.fill_diagonal(limits, 0)

    def shrink(matrix: Array, rho: float) -> Array:
        threshold = limits / rho
        return matrix - np.minimum(np.maximum(matrix, -threshold), threshold)

    return _solve(covariance, shrink)


def generalised_laplacian(covariance: Array) -> Solution:
    """Minimise tr(K P) - logdet P over P with no positive entry off the diagonal."""
    return _solve(covariance, _clip_positive)


def combinatorial_laplacian(covariance: Array) -> Solution:
    """Minimise tr(K L) - logdet(L + 11'/N) over Laplacians L."""
    # Rows of L sum to zero, so it does not see what all nodes share.
    centred = covariance - covariance.mean(axis=0)
    centred -= centred.mean(axis=1, keepdims=True)
    centred = (centred + centred.T) / 2
    shared = np.trace(centred) / len(centred) ** 2
    solution = _solve(centred + shared, _clip_positive, singular=True)
    return replace(solution, matrix=_with_null_vector(solution.matrix, np.ones(len(centred))))


def _with_null_vector(matrix: Array, null: Array) -> Array:
    return matrix - np.diag(matrix @ null / null)


def _units(covariance: Array) -> Array:
    deviations = np.sqrt(covariance.diagonal())
    return np.outer(deviations, deviations)


def _clip_positive(matrix: Array, rho: float) -> Array:
    clipped: Array = np.minimum(matrix, 0)
    np.fill_diagonal(clipped, matrix.diagonal())
    return clipped


def _solve(covariance: Array, sparse: Prox, *, singular: bool = False) -> Solution:
    units = _units(covariance)
    correlation = covariance / units
    size = len(covariance)
    identity = np.eye(size)
    null = np.sqrt(covariance.diagonal() / covariance.trace())

    def centre(matrix: Array) -> Array:
        """Remove the null vector of a rescaled Laplacian from both sides."""
        if not singular:
            return matrix
        product = matrix @ null
        half = np.outer(product - null * (null @ product) / 2, null)
        return matrix - (half + half.T)

    def likelihood(matrix: Array, rho: float) -> Array:
        values, vectors = np.linalg.eigh(centre(rho * matrix - correlation))
        # The positive root of rho p^2 - value p = 1, in the form that does not cancel.
        total = np.abs(values) + np.sqrt(values**2 + 4 * rho)
        vectors *= np.sqrt(np.where(values > 0, total / (2 * rho), 2 / total))
        return centre(vectors @ vectors.T)

    def residual(matrix: Array, _: Array, subgradient: Array) -> float:
        dual = correlation + subgradient
        if singular:
            along_null = np.outer(null, null)
            matrix = _with_null_vector(matrix, null) + along_null
            dual = centre(dual) + along_null
        factor, failed = lapack.dpotrf(matrix, lower=True)
        return np.inf if failed else float(np.linalg.norm(factor.T @ dual @ factor - identity))

    solution = split(
        likelihood,
        sparse,
        residual,
        start=identity,
        rho=0.1,
        tolerance=TOLERANCE,
        max_steps=MAX_STEPS,
    )
    return replace(solution, matrix=solution.matrix / units)
