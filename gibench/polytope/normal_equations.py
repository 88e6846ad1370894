"""The linear system of an interior-point step, solved in O(N^3) operations.

With the constraints' rows A and one weight each, the matrix is A' diag(weights) A + curvature I,
and forming it takes N^4 / 2 operations. But only the rows near their bound are heavy. The others
are many and point every way, so their sum is nearly diagonal. The heaviest few N rows plus the
diagonal of the rest precondition conjugate gradients so well that a few iterations suffice. Where
they do not, as when eigenvectors are localised, the number of heavy rows doubles until they do.
"""

import numpy as np
from scipy.linalg import blas, lapack

from gibench.arrays import Array
from gibench.polytope.problem import Problem

_HEAVY_ROWS_PER_NODE = 4
_ROWS_PER_BLOCK = 1024
_MOST_ITERATIONS = 12
# The diagonal grows by the first of these fractions that lets the Cholesky factorisation through.
_RIDGES = (1e-14, 1e-11, 1e-6)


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
        heavy = np.argpartition(weights[: constraints.entries] * self._norms, light)[light:]
        matrix = np.zeros((constraints.variables, constraints.variables), order="F")
        for start in range(0, len(heavy), _ROWS_PER_BLOCK):
            block = heavy[start : start + _ROWS_PER_BLOCK]
            rows = constraints.rows(block)
            rows *= np.sqrt(weights[block])[:, None]
            matrix = blas.dsyrk(1.0, rows.T, beta=1.0, c=matrix, overwrite_c=True)
        rest = weights.copy()
        rest[heavy] = 0
        diagonal = matrix.diagonal() + constraints.normal_diagonal(rest) + self._curvature
        for ridge in _RIDGES:
            np.fill_diagonal(matrix, diagonal * (1 + ridge))
            self._factor, failed = lapack.dpotrf(matrix, clean=False)
            if not failed:
                break
        self._weights = weights

    def solve(self, right: Array, tolerance: float) -> tuple[Array, Array]:
        """The solution dx, with a residual whose 1-norm is within the tolerance, and A dx."""
        while True:
            dx, change, solved = self._conjugate_gradients(right, tolerance)
            if solved or self._heavy_rows >= self._constraints.entries:
                return dx, change
            self._heavy_rows *= 2
            self.weigh(self._weights)

    def _conjugate_gradients(self, residual: Array, tolerance: float) -> tuple[Array, Array, bool]:
        dx, change = np.zeros(len(residual)), np.zeros(len(self._weights))
        direction, previous = np.zeros(len(residual)), 1.0
        for _ in range(_MOST_ITERATIONS):
            guess, _ = lapack.dpotrs(self._factor, residual)
            product = residual @ guess
            if not product > 0:  # the right side is zero
                return dx, change, True
            direction = guess + product / previous * direction
            rows = self._constraints.apply(direction)
            image = self._constraints.transpose(self._weights * rows) + self._curvature * direction
            length = product / (direction @ image)
            dx += length * direction
            change += length * rows
            residual, previous = residual - length * image, product
            if np.abs(residual).sum() <= tolerance:
                return dx, change, True
        return dx, change, False
