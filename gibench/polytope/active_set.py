"""DAQP on all constraints: the fastest way while there are few of them."""

import daqp
import numpy as np

from gibench.polytope.problem import MARGIN, Answer, Problem

MOST_NODES = 70
"""Up to this size it beats the interior-point method."""

_UNBOUNDED = 1e30
# A solve takes a few steps a node. Far more means that it is cycling on a degenerate vertex.
_MOST_STEPS_PER_NODE = 40
# With DAQP's defaults, the proximal steps stop short on a nearly flat cost.
_PROXIMAL = {"eps_prox": 1e-4, "eta_prox": 1e-10}


def solve(problem: Problem) -> Answer:
    """Solve by a dual active-set method. A linear cost takes proximal steps from x = 0."""
    constraints = problem.constraints
    variables, entries = constraints.variables, constraints.entries
    upper = np.full(variables + entries, _UNBOUNDED)
    upper[:variables] = 1
    lower = np.concatenate([-upper[:variables], -constraints.offset[:entries]])
    if problem.curvature:
        hessian, cost, settings = np.eye(variables), problem.cost / problem.curvature, {}
    else:
        hessian, cost, settings = None, problem.cost, _PROXIMAL
    x, _, status, details = daqp.solve(
        hessian,
        cost,
        constraints.rows(),
        upper,
        lower,
        primal_tol=MARGIN,
        iter_limit=_MOST_STEPS_PER_NODE * constraints.size,
        **settings,
    )
    if status < 0:
        return problem.identity()
    return problem.check(x, -details["lam"][variables:] * (problem.curvature or 1))
