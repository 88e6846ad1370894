"""The simple estimators that a graph-learning method has to beat."""

import warnings

import numpy as np
from numpy.typing import NDArray

import gibench

# A spread this small, relative to the size of the values, is the round-off of a constant.
CONSTANT_SPREAD = 1e-13
# Below this ratio of extreme eigenvalues, an inverse keeps fewer than four digits.
SINGULAR = 1e-12
# Distances this close, relative to their size, are tied: both nodes are neighbours, or neither.
TIED_DISTANCE = 1e-10
# The Gaussian kernel stops here, so that an outlier's edges do not underflow to nothing.
LARGEST_EXPONENT = 200.0


@gibench.method(output="adjacency", role="baseline")
def correlation(signals: gibench.Signals, *, absolute: bool = True) -> NDArray[np.float64]:
    """Absolute Pearson correlation; with absolute=false, its positive part."""
    matrix = _correlation(signals)
    return _without_loops(np.abs(matrix) if absolute else np.maximum(matrix, 0))


@gibench.method(output="adjacency", role="baseline")
def partial_correlation(
    signals: gibench.Signals, *, shrinkage: float | None = None
) -> NDArray[np.float64]:
    """Absolute correlation of each pair given all other nodes.

    |P_ij| / sqrt(P_ii P_jj), where P inverts (1 - shrinkage) R + shrinkage I and R is the
    correlation matrix. By default there is no shrinkage unless R is singular; then the amount is
    the oracle approximating shrinkage of Chen, Wiesel, Eldar and Hero (2010).
    """
    if shrinkage is not None and not 0 <= shrinkage < 1:
        raise gibench.InputError(f"shrinkage is {shrinkage}. Give a value from 0 to below 1.")
    eigenvalues, basis = np.linalg.eigh(_correlation(signals))
    if shrinkage is None and eigenvalues[0] <= SINGULAR * eigenvalues[-1]:
        shrinkage = _approximate_shrinkage(eigenvalues, signals.observations)
        warnings.warn(
            f"The correlation matrix is singular, so shrinkage={shrinkage:.3g} was used.",
            gibench.GibenchWarning,
            stacklevel=2,
        )
    if shrinkage:
        eigenvalues = (1 - shrinkage) * eigenvalues + shrinkage
    if eigenvalues[0] <= SINGULAR * eigenvalues[-1]:
        raise gibench.InputError(
            f"The correlation matrix is singular at shrinkage={shrinkage}. "
            "Raise shrinkage, or leave it out to have it chosen."
        )
    factor = basis / np.sqrt(eigenvalues)
    factor /= np.linalg.norm(factor, axis=1, keepdims=True)
    return _without_loops(np.abs(factor @ factor.T))


@gibench.method(output="adjacency", role="baseline")
def knn(signals: gibench.Signals, *, k: int | None = None) -> NDArray[np.float64]:
    """Each node joined to its k nearest (5, or all if fewer), with Gaussian weights.

    A pair is an edge if either node is among the other's k nearest, ties included. Its weight is
    exp(-Z_ij / s), with Z the squared distances and s their mean over the edges.
    """
    others = len(signals.nodes) - 1
    k = min(5, others) if k is None else k
    if not 1 <= k <= others:
        raise gibench.InputError(
            f"k is {k}, and a node has {others} possible neighbours. Give k from 1 to {others}."
        )
    distances = signals.distances + np.diag(np.full(others + 1, np.inf))
    reach = np.partition(distances, k - 1, axis=1)[:, k - 1 : k]
    near = distances <= reach * (1 + TIED_DISTANCE)
    joined = near | near.T
    width = distances[joined].mean() or 1.0
    return np.where(joined, np.exp(-np.minimum(distances / width, LARGEST_EXPONENT)), 0.0)


def _correlation(signals: gibench.Signals) -> NDArray[np.float64]:
    """The correlation matrix, in which a constant node is uncorrelated with every other."""
    deviation = np.sqrt(signals.covariance.diagonal())
    varies = deviation > CONSTANT_SPREAD * np.abs(signals.mean)
    scale = np.divide(1, deviation, out=np.zeros_like(deviation), where=varies)
    matrix: NDArray[np.float64] = signals.covariance * np.outer(scale, scale)
    np.fill_diagonal(matrix, 1)
    return matrix


def _approximate_shrinkage(eigenvalues: NDArray[np.float64], observations: int) -> float:
    """The OAS amount in its large-N form, held below 1 so that the ranking of pairs survives."""
    size, squares = len(eigenvalues), float(eigenvalues @ eigenvalues)
    return min((squares + size**2) / ((observations + 1) * (squares - size)), 0.99)


def _without_loops(weights: NDArray[np.float64]) -> NDArray[np.float64]:
    np.fill_diagonal(weights, 0)
    return weights
