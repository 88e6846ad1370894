"""An adjacency that nearly commutes with a covariance, under a log barrier on its degrees.

`problem` keeps the certificate. `newton` is far faster than `admm` on a large graph that
lacks few edges, and soon gives up on others. It works on `modes`, and solves in a `subspace`.
"""

from gibench_methods.solvers.commuting.admm import alternate
from gibench_methods.solvers.commuting.newton import descend
from gibench_methods.solvers.commuting.problem import TOLERANCE, CommutingProblem
from gibench_methods.solvers.solution import Array, Solution

# On fewer nodes, ADMM is quick enough.
_NEWTON_NODES = 200


def commuting_graph(covariance: Array, delta: float) -> Solution:
    """Minimise sum(S) - sum(log(degree)) over adjacencies S with |C S - S C|_F <= delta."""
    problem, steps = CommutingProblem(covariance, delta), 0
    if not problem.solved and problem.size >= _NEWTON_NODES:
        steps += descend(problem)
    if not problem.solved:
        steps += alternate(problem)
    return Solution(problem.best, problem.gap, TOLERANCE, steps)
