"""The linear system of an interior-point step, solved in O(N^3) operations.

With the constraints' rows A and one weight each, the matrix is A' diag(weights) A + curvature I,
and forming it takes N^4 / 2 operations. But only the rows near their bound are heavy. The others
are many and point every way, so their sum is nearly diagonal. The heaviest few N rows plus the
diagonal of the rest precondition conjugate gradients so well that a few iterations suffice. Where
they do not, as when eigenvectors are localised, the number of heavy rows doubles until they do.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg import blas, lapack

from gibench.base.arrays import Array
from gibench.polytope.problem import Problem

_HEAVY_ROWS_PER_NODE = 3
_ROWS_PER_BLOCK = 256
_MOST_ITERATIONS = 12
# The diagonal grows by the first of these fractions that lets the Cholesky factorisation through.
_RIDGES = (1e-14, 1e-11, 1e-6)


class Direction(NamedTuple):
    """A step dx, the change A dx of every row, and what is left of the system's right side."""

    dx: Array
    change: Array
    residual: Array


class NormalEquations:
    """The system for one set of weights after another. `norms` are the rows' squared lengths."""

    def __init__(self, problem: Problem, norms: Array) -> None:
        self._constraints = problem.constraints
        self._curvature = problem.curvature
        self._norms = norms
        self._heavy_rows = _HEAVY_ROWS_PER_NODE * problem.constraints.size

    def weigh(self, weights: Array) -> None:
        """Take new weights, and factorise their preconditioner."""
        constraints = self._constraints
        light = max(constraints.entries - self._heavy_rows, 0)
        heavy = np.argpartition((weights * self._norms)[: constraints.entries], light)[light:]
        matrix = np.zeros((constraints.variables, constraints.variables), order="F")
        for start in range(0, len(heavy), _ROWS_PER_BLOCK):
            block = heavy[start : start + _ROWS_PER_BLOCK]
            rows = constraints.rows(block, np.sqrt(weights[block]))
            matrix = blas.dsyrk(1.0, rows.T, beta=1.0, c=matrix, lower=True, overwrite_c=True)
        rest = weights.copy()
        rest[heavy] = 0
        diagonal = matrix.diagonal() + constraints.normal_diagonal(rest) + self._curvature
        for ridge in _RIDGES:
            np.fill_diagonal(matrix, diagonal * (1 + ridge))
            self._factor, failed = lapack.dpotrf(matrix, lower=True, clean=False)
            if not failed:
                break
        self._weights = weights

    def solve(self, right: Array, tolerance: float) -> Direction:
        """Solve until the residual's 1-norm is within the tolerance, with one iteration or more."""
        while True:
            found = self._conjugate_gradients(right, tolerance)
            exact = self._heavy_rows >= self._constraints.entries
            if exact or np.abs(found.residual).sum() <= tolerance:
                return found
            self._heavy_rows *= 2
            self.weigh(self._weights)

    def _conjugate_gradients(self, residual: Array, tolerance: float) -> Direction:
        dx, change = np.zeros(len(residual)), np.zeros(len(self._weights))
        direction, previous = np.zeros(len(residual)), 1.0
        for _ in range(_MOST_ITERATIONS):
            guess, _ = lapack.dpotrs(self._factor, residual, lower=True)
            product = residual @ guess
            if not product > 0:  # the right side is zero
                break
            direction = guess + product / previous * direction
            rows = self._constraints.apply(direction)
            image = self._constraints.transpose(self._weights * rows) + self._curvature * direction
            length = product / (direction @ image)
            dx += length * direction
            change += length * rows
            residual, previous = residual - length * image, product
            if np.abs(residual).sum() <= tolerance:
                break
        return Direction(dx, change, residual)
