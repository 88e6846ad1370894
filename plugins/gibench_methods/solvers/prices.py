"""The nearest adjacency whose degrees obey a rule: max(0, wanted + u_i + u_j), for prices u."""

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import lapack

from gibench_methods.solvers.solution import Array

ROUND_OFF = 1e-15
SUFFICIENT_DECREASE = 1e-4
SHORTEST_STEP = 1e-10
# A bipartite graph makes the equations of the prices singular.
PRICE_RIDGE = 1e-10
_MAX_STEPS = 100


def fix_first(wanted: Array) -> tuple[Array, Array]:
    """The nearest non-negative matrix whose first row sums to 1, and its prices."""
    row = np.sort(wanted[0, 1:])[::-1]
    prices = np.zeros(len(wanted))
    prices[0] = ((1 - row.cumsum()) / np.arange(1, len(wanted))).min()
    return _weights(wanted, prices), prices


def lift_degrees(wanted: Array, prices: Array, slack: float = 0.0) -> tuple[Array, Array]:
    """The nearest non-negative matrix with degrees of at least 1: projected Newton on u >= 0.

    `slack` is the error allowed in a degree.
    """
    prices = np.maximum(prices, 0)
    matrix = _weights(wanted, prices)
    damping = 0.1
    for _ in range(_MAX_STEPS):
        excess = matrix.sum(axis=1) - 1
        free = np.flatnonzero((prices > 0) | (excess < 0))
        error = float(np.abs(excess[free]).max(initial=0))
        if error <= slack + ROUND_OFF * (10 + len(prices) * prices.max()):
            break
        edges = matrix > 0
        ridge = damping * min(error, 1) + PRICE_RIDGE
        while True:
            step = -ridge_solve(signless(edges, free), excess[free], ridge)
            blocked = (prices[free] == 0) & (step < 0)
            if not blocked.any():
                break
            free = free[~blocked]
        direction = np.zeros(len(prices))
        direction[free] = step
        length = 1.0
        while True:
            trial_prices = np.maximum(prices + length * direction, 0)
            trial = _weights(wanted, trial_prices)
            move = trial_prices - prices
            change = float(np.vdot(trial - matrix, trial + matrix)) / 4 - move.sum()
            noise = ROUND_OFF * len(prices) * (1 + prices.max())
            if change <= SUFFICIENT_DECREASE * float(excess @ move) + noise:
                break
            length /= 2
            if length < SHORTEST_STEP:
                return matrix, prices
        prices, matrix = trial_prices, trial
        damping = damping / 4 if length == 1 else 0.1
    return matrix, prices


def _weights(wanted: Array, prices: Array) -> Array:
    matrix: Array = np.add.outer(prices, prices)
    matrix += wanted
    return np.maximum(matrix, 0, out=matrix)


def signless(edges: NDArray[np.bool_], nodes: NDArray[np.intp]) -> Array:
    """How the degrees of these nodes answer to their prices."""
    rows = edges[nodes]
    matrix = rows[:, nodes].astype(float)
    np.fill_diagonal(matrix, rows.sum(axis=1))
    return matrix


def ridge_solve(matrix: Array, right: Array, ridge: float) -> Array:
    """Add `ridge` to the diagonal of a positive semidefinite matrix, in place, and solve."""
    if not len(matrix):
        return right
    matrix.flat[:: len(matrix) + 1] += ridge
    _, solution, failed = lapack.dposv(matrix.T, right, lower=True)
    return np.asarray(np.linalg.lstsq(matrix, right)[0] if failed else solution)
