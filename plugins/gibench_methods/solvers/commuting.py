"""An adjacency that nearly commutes with a covariance, under a log barrier on its degrees.

In the covariance's eigenbasis the commutator scales entry (k, l) by the gap between eigenvalues k
and l. The constraint is thus an ellipsoid with known axes, and ADMM alternates the projection on
it with a log-degree problem.
"""

from dataclasses import replace

import numpy as np

from gibench_methods.solvers.degrees import priced_log_degrees
from gibench_methods.solvers.solution import Array, Solution
from gibench_methods.solvers.splitting import split

# Duality gap, relative to what the constraint costs a node, taken between these two limits. That
# cost alone shapes the graph, and is often a tiny part of the objective.
TOLERANCE = 1e-4
_COST_LIMITS = 1e-5, 0.1
MAX_STEPS = 10_000
_ON_BOUNDARY = 1e-12
_MAX_ROOT_STEPS = 100
_MAX_PRICE_STEPS = 20


def commuting_graph(covariance: Array, delta: float) -> Solution:
    """Minimise sum(S) - sum(log(degree)) over adjacencies S with |C S - S C|_F <= delta."""
    size = len(covariance)
    values, vectors = np.linalg.eigh(covariance)
    axes = (np.subtract.outer(values, values) / delta) ** 2

    def excess(matrix: Array) -> float:
        """What to divide by to meet the constraint."""
        product = covariance @ matrix
        return max(float(np.linalg.norm(product - product.T)) / delta, 1.0)

    start = (1 - np.eye(size)) / (size - 1)
    shrink = excess(start)
    prices, support = np.full(size, shrink), 0.0

    def project(matrix: Array, rho: float) -> Array:
        nonlocal support
        rotated = vectors.T @ matrix @ vectors
        multiplier = _multiplier(rotated, axes)
        support = rho * multiplier  # the ellipsoid's reach along the normal that `gap` gets
        projected: Array = vectors @ (rotated / (1 + multiplier * axes)) @ vectors.T
        return (projected + projected.T) / 2

    def graph(matrix: Array, rho: float) -> Array:
        nonlocal prices
        solution, prices = priced_log_degrees(
            2 - 2 * rho * matrix, 0.5 / rho, prices, _MAX_PRICE_STEPS
        )
        return solution.matrix

    def gap(matrix: Array, normal: Array, _: Array) -> float:
        degrees = matrix.sum(axis=1) / excess(matrix)
        # Lower the prices until no edge earns more than it costs, which makes them dual feasible.
        profit = np.add.outer(prices, prices) / 2 - 1 - normal
        np.fill_diagonal(profit, 0)
        feasible = prices - profit.max(axis=1)
        if min(feasible.min(), degrees.min()) <= 0:
            return np.inf
        cost = (degrees - np.log(degrees) - 1).mean()
        bound = np.log(feasible).mean() - support / size
        return float((cost - bound) / np.clip(cost, *_COST_LIMITS))

    solution = split(
        project,
        graph,
        gap,
        start=start / shrink,
        rho=size * shrink,
        tolerance=TOLERANCE,
        max_steps=MAX_STEPS,
    )
    return replace(solution, matrix=solution.matrix / excess(solution.matrix))


def _multiplier(point: Array, axes: Array) -> float:
    """The least m >= 0 that puts point / (1 + m axes) in the ellipsoid sum(axes x^2) <= 1.

    One over that norm is concave in m, so Newton's method rises to the root and never passes it.
    """
    squares = axes * point**2
    multiplier = 0.0
    for _ in range(_MAX_ROOT_STEPS):
        shrink = 1 / (1 + multiplier * axes)
        terms = squares * shrink**2
        norm = float(terms.sum()) ** 0.5
        if norm <= 1 + _ON_BOUNDARY:
            break
        multiplier += (norm - 1) * norm**2 / float(np.vdot(terms, axes * shrink))
    return multiplier
