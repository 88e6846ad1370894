"""The matrices that stand for a graph W, and the nearest of each kind to a given matrix.

    laplacian   W - diag(degrees) + t I,  W >= 0
    adjacency   W + t I,                  W >= 0
    free        W + any diagonal,         W >= 0
    signed      W + any diagonal

The multiple t of the identity is free, since a filter can absorb it.
"""

from typing import Literal

import numpy as np

from gibench_methods.solvers.solution import Array

Shift = Literal["laplacian", "adjacency", "free", "signed"]

# Steps towards the Laplacian's multipliers at each call. The next call goes on from there.
DEGREE_STEPS = 3
# It takes more, until the degrees' errors are this share of the multipliers. An error in
# a multiplier reaches the diagonal once for each neighbour, which would make the solver diverge.
MOST_DEGREE_STEPS, SETTLED = 30, 0.1


def shrink(kind: Shift, matrix: Array, thresholds: Array, multipliers: Array) -> Array:
    """The S of this kind that minimises |S - matrix|^2 / 2 + sum(thresholds |W|).

    A Laplacian has a multiplier for each node's degree. They are improved in place, from call to
    call, and the result is exact once they have settled.
    """
    diagonal = matrix.diagonal()
    if kind == "laplacian":
        return _shrink_laplacian(matrix - thresholds, diagonal, multipliers)
    shift = np.maximum(matrix - thresholds, 0)
    if kind == "signed":
        shift += np.minimum(matrix + thresholds, 0)
    np.fill_diagonal(shift, diagonal.mean() if kind == "adjacency" else diagonal)
    return shift


def _shrink_laplacian(pulls: Array, diagonal: Array, multipliers: Array) -> Array:
    """W_ij = max(pulls_ij - (u_i + u_j) / 2, 0), where u = diagonal + degrees - t sums to 0."""
    size = len(pulls)
    pulls.flat[:: size + 1] = -np.inf
    weights, ones = np.empty_like(pulls), np.ones(size, pulls.dtype)  # products sum faster
    for step in range(MOST_DEGREE_STEPS + 1):
        halves = multipliers / 2
        np.subtract(pulls, np.add(halves[:, None], halves, out=weights), out=weights)
        degrees = np.maximum(weights, 0, out=weights) @ ones
        errors = diagonal + degrees - multipliers
        if step == MOST_DEGREE_STEPS or (step >= DEGREE_STEPS and _settled(errors, multipliers)):
            break
        # The Jacobian lies below 1 + neighbours, so these steps do not overshoot.
        steps = 1 / (1 + (weights > 0) @ ones)
        multipliers += steps * (errors - errors @ steps / (steps @ ones))
    weights.flat[:: size + 1] = (diagonal + degrees) @ ones / size - degrees
    return weights


def _settled(errors: Array, multipliers: Array) -> bool:
    uneven = errors - errors.sum() / len(errors)
    return bool(uneven @ uneven <= SETTLED**2 * (multipliers @ multipliers))


def slope_by_pair(kind: Shift, gradient: Array) -> Array:
    """A gradient in S as one in W: in a Laplacian, an edge also lowers two diagonal entries."""
    if kind != "laplacian":
        return gradient
    return gradient - np.add.outer(gradient.diagonal(), gradient.diagonal()) / 2
