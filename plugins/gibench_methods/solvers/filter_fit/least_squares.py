"""Minimise chi^2(S) / 2 + the sum over pairs of penalty_ij |W_ij|, over shifts of one kind.

Chi-squared is separable in the basis V, and the constraints are so on the nodes. ADMM alternates
between the two, in four matrix products a step, of which two are symmetric.
"""

import math
from dataclasses import dataclass

import numpy as np

from gibench_methods.solvers.filter_fit.filters import SMALL, Equations
from gibench_methods.solvers.filter_fit.shifts import Shift, shrink, slope_by_pair
from gibench_methods.solvers.solution import Array
from gibench_methods.solvers.symmetric import symmetric_product

RELAXATION = 1.6
# The share of pairs that are edges is held within these when it sets their standard errors.
SHARES = (0.05, 0.95)
BISECTIONS = 12


@dataclass(frozen=True)
class Iterate:
    """A shift, and the pull of the equations on it: minus the gradient of chi^2 / 2.

    It is `settled` if the solver met its tolerance before it ran out of steps.
    """

    shift: Array
    pull: Array
    settled: bool

    @property
    def weights(self) -> Array:
        """W: the shift without its diagonal."""
        return self.shift - np.diag(self.shift.diagonal())


def solve(
    equations: Equations,
    kind: Shift,
    penalties: Array,
    steps: int,
    start: Iterate | None = None,
    tolerance: float = 0.0,
) -> Iterate:
    """Take up to `steps` steps, from g(C) or from `start`. An infinite penalty forbids an edge.

    It stops once a step moves the entries by less than `tolerance` times their typical error.
    """
    basis, precision = equations.basis, equations.precision
    stiffness = float(np.exp(np.log(precision).mean()))
    inertia, thresholds = stiffness / (precision + stiffness), penalties / stiffness
    anchor = np.diag((1 - inertia.diagonal()) * equations.target)
    least_move = tolerance * len(basis) / np.sqrt(precision.mean())

    if start is None:
        point = symmetric_product(basis * equations.target, basis.T)
        shift, multipliers = point, np.zeros_like(equations.target)
    else:
        shift, point = start.shift, start.shift + start.pull / stiffness
        multipliers = start.pull.diagonal() / stiffness
    if start is None or len(basis) > SMALL:
        # The first step needs no product: exactly so from g(C), and nearly from a solution.
        shift, steps = shrink(kind, point, thresholds, multipliers), steps - 1
    settled = False
    for _ in range(steps):
        rotated = anchor + inertia * symmetric_product(basis.T, (2 * shift - point) @ basis)
        move = RELAXATION * (symmetric_product(basis @ rotated, basis.T) - shift)
        point = point + move
        shift = shrink(kind, point, thresholds, multipliers)
        if settled := bool(tolerance and np.linalg.norm(move) < least_move):
            break
    dual = point - shift
    return Iterate((shift + shift.T) / 2, stiffness / 2 * (dual + dual.T), settled)


def standard_errors(equations: Equations, share: float) -> Array:
    """The error of each pair's weight, when this share of all pairs is fitted with it.

    The other weights act as a Gaussian prior, whose precision p leaves the fit as many degrees of
    freedom: mean(h / (h + p)) = share. That leaves an entry the precision h p / (h + p), or
    1 / (1 - share) times as much without the pair's own prior.

    Neighbouring eigenvectors have about the same h, so a large basis is taken in groups of them.
    """
    share = float(np.clip(share, *SHARES))
    precision, squares = equations.precision, equations.basis**2
    group = math.ceil(len(precision) / SMALL)
    sketch = precision[group // 2 :: group, group // 2 :: group]
    low, high = (float(h) * (1 - share) / share for h in (sketch.min(), sketch.max()))
    for _ in range(BISECTIONS):
        prior = math.sqrt(low * high)
        freedom = (sketch / (sketch + prior)).sum()
        low, high = (prior, high) if freedom > share * sketch.size else (low, prior)
    left = precision / (precision + prior) * (prior / (1 - share))
    if group > 1:
        firsts = np.arange(0, len(left), group)
        counts = np.diff(firsts, append=len(left)).astype(left.dtype)
        left = np.add.reduceat(np.add.reduceat(left, firsts, axis=1), firsts)
        squares = np.add.reduceat(squares, firsts, axis=1) / counts
    return np.asarray(1 / np.sqrt(squares @ left @ squares.T))


def z_scores(equations: Equations, kind: Shift, solution: Iterate) -> Array:
    """Each pair's weight, were it alone free of penalty and sign, in standard errors."""
    weights = solution.weights
    errors = standard_errors(equations, float(np.mean(weights != 0)))
    scores = weights / errors + slope_by_pair(kind, solution.pull) * errors
    np.fill_diagonal(scores, 0.0)
    return np.asarray(scores + scores.T) / 2
