"""The polytope of diffusion matrices with given eigenvectors."""

from collections.abc import Sequence
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gibench.polytope.point import Point

Array = NDArray[np.float64]
Solver = Literal["auto", "cvxpy"]


class Polytope:
    """All V diag(l) V' >= 0 with -1 <= l <= 1 and l = 1 on the constant-sign eigenvector."""

    def __init__(self, basis: ArrayLike, nodes: Sequence[str] | None = None) -> None:
        vectors = np.array(basis, dtype=float)
        size = len(vectors)
        vectors *= np.where(vectors.sum(axis=0) < 0, -1, 1)
        negative = (np.minimum(vectors, 0) ** 2).sum(axis=0)
        first = int(np.argmin(np.minimum(negative, 1 - negative)))
        self.basis = vectors[:, [first, *np.delete(np.arange(size), first)]]
        self.basis.flags.writeable = False
        self.nodes = tuple(map(str, range(size) if nodes is None else nodes))
        self.notes: tuple[str, ...] = ()

    @classmethod
    def from_covariance(
        cls,
        covariance: ArrayLike,
        *,
        observations: int | None = None,
        nodes: Sequence[str] | None = None,
    ) -> "Polytope":
        """The polytope of a covariance's eigenvectors."""
        return cls(np.linalg.eigh(np.asarray(covariance, dtype=float))[1][:, ::-1], nodes)

    @classmethod
    def from_signals(cls, data: Any) -> "Polytope":
        """The polytope of the signals' covariance."""
        from gibench.sources import as_signals

        polytope: Polytope = as_signals(data).polytope
        return polytope

    def minimize(self, cost: ArrayLike, solver: Solver = "auto") -> Point:
        """The point with the least cost @ eigenvalues."""
        from scipy.optimize import linprog

        rows = self._rows()
        bounds = [(1, 1)] + [(-1, 1)] * (len(self.nodes) - 1)
        cost = np.asarray(cost, dtype=float)
        tight = {"primal_feasibility_tolerance": 1e-10, "dual_feasibility_tolerance": 1e-10}
        scaled = cost / max(np.abs(cost[1:]).max(), 1e-300)
        scaled[0] = 0
        found = linprog(scaled, -rows, np.zeros(len(rows)), bounds=bounds, options=tight)
        return Point(found.x, self._matrix(found.x), 0.0, 0.0, "highs")

    def project(self, matrix: Any, solver: Solver = "auto") -> Point:
        """The point closest to a matrix, in Frobenius norm."""
        import daqp

        from gibench.graphs import align

        given = align(matrix, self.nodes)
        target = ((given @ self.basis) * self.basis).sum(axis=0)
        rows, size = self._rows(), len(target)
        upper = np.r_[np.ones(size), np.full(len(rows), 1e30)]
        lower = np.r_[1.0, -np.ones(size - 1), np.zeros(len(rows))]
        eigenvalues, _, status, _ = daqp.solve(
            np.eye(size), -target, rows, upper, lower, primal_tol=1e-10, iter_limit=100_000
        )
        if status < 1:
            eigenvalues = np.ones(size)
        closest = self._matrix(eigenvalues)
        return Point(eigenvalues, closest, float(np.linalg.norm(given - closest)), 0.0, "daqp")

    def contains(self, matrix: Any) -> bool:
        """Whether a matrix lies in the polytope."""
        return self.project(matrix).inside

    def constraints(self, variable: Any) -> list[Any]:
        """The CVXPY constraints that keep a variable of N eigenvalues in the polytope."""
        return [self._rows() @ variable >= 0, variable >= -1, variable <= 1, variable[0] == 1]

    def _rows(self) -> Array:
        first, second = np.triu_indices(len(self.nodes))
        return np.ascontiguousarray(self.basis[first] * self.basis[second])

    def _matrix(self, eigenvalues: Array) -> Array:
        matrix = (self.basis * eigenvalues) @ self.basis.T
        return (matrix + matrix.T) / 2
