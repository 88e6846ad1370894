"""Mehrotra's predictor-corrector method, for any number of nodes.

It drives three things to zero together: the infeasibility offset + A x - s of the slacks s, the
residual cost + curvature x - A' y of the multipliers y, and the products s y.
"""

from collections.abc import Iterator

import numpy as np
from scipy.linalg import blas

from gibench.arrays import Array
from gibench.polytope.normal_equations import NormalEquations
from gibench.polytope.problem import FEASIBLE, MARGIN, OPTIMAL, Answer, Problem

_CONVERGED = 1e-9
_MOST_STEPS = 200
# Near the optimum, this many steps without progress mean that round-off has been reached.
_PATIENCE = 5
_SHARE_TO_BOUNDARY = 0.99
# A step may leave a residual of this fraction of s'y. The predictor only aims, and may leave more.
_FORCING = 0.1
_PREDICTOR_FORCING = 1.0


def solve(problem: Problem) -> Answer:
    """The best point on the way to the optimum."""
    least, stalled = np.inf, 0
    for error, x, multipliers in _path(problem):
        stalled += 1
        if error < least:
            least, stalled, best = error, 0, (x, multipliers[: problem.constraints.entries])
        if least <= _CONVERGED or (least <= OPTIMAL and stalled >= _PATIENCE):
            break
    return problem.check(*best)


def _path(problem: Problem) -> Iterator[tuple[float, Array, Array]]:
    """Each step's distance from optimality, eigenvalues and multipliers."""
    constraints = problem.constraints
    norms = constraints.squared_norms()
    system = NormalEquations(problem, norms)
    x = np.zeros(constraints.variables)
    slacks, infeasibility = _first_slacks(problem, norms)
    multipliers = 1 / (constraints.size * slacks)

    for _ in range(_MOST_STEPS):
        gradient = problem.cost + problem.curvature * x
        residual = gradient - constraints.transpose(multipliers)
        products = blas.ddot(slacks, multipliers)
        # A small gap alone leaves an entry that should be zero at gap / multiplier.
        undecided = max(np.minimum(slacks, multipliers).max(), np.abs(infeasibility).max())
        yield max(products + np.abs(residual).sum(), 100 * undecided), x, multipliers

        weights = multipliers / slacks
        system.weigh(weights)
        right = -gradient - constraints.transpose(weights * infeasibility)
        scale = max(products, _CONVERGED)

        ds = system.solve(right, _PREDICTOR_FORCING * scale)[1] + infeasibility
        dy = -multipliers - weights * ds
        predicted = blas.ddot(
            slacks + _step(slacks, ds) * ds, multipliers + _step(multipliers, dy) * dy
        )
        target = min(predicted / products, 1) ** 2 * products / len(slacks)
        centring = (target - ds * dy) / slacks

        dx, change = system.solve(right + constraints.transpose(centring), _FORCING * scale)
        ds = change + infeasibility
        dy = centring - multipliers - weights * ds
        primal = _step(slacks, ds, _SHARE_TO_BOUNDARY)
        x, slacks = x + primal * dx, slacks + primal * ds
        infeasibility *= 1 - primal
        multipliers = multipliers + _step(multipliers, dy, _SHARE_TO_BOUNDARY) * dy


def _first_slacks(problem: Problem, norms: Array) -> tuple[Array, Array]:
    """Slacks for x = 0, each well clear of zero for its row's length, and their infeasibility."""
    constraints = problem.constraints
    offset = constraints.offset + MARGIN
    entries = offset[: constraints.entries]
    # An entry that no x can move measurably, as between two components, constrains nothing.
    entries[np.sqrt(norms * constraints.size) < FEASIBLE / 4] = 1
    slacks = offset.copy()
    slacks[: constraints.entries] = np.maximum(entries, np.sqrt(norms / constraints.size))
    return slacks, offset - slacks


def _step(values: Array, change: Array, share: float = 1.0) -> float:
    """That share of the longest step which keeps the values positive, up to a whole step."""
    return share / max(share, -float((change / values).min()))
