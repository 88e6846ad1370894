"""One local fit: descend from a start, and drop the edges that only fit noise."""

from dataclasses import dataclass

import numpy as np

from gibench_methods.solvers.diffusion_fit.descent import descend
from gibench_methods.solvers.diffusion_fit.misfit import (
    equations,
    expected_residual,
    residual,
    score,
)
from gibench_methods.solvers.diffusion_fit.spectrum import Array, Spectrum

SCREENING_STEPS = 30
FULL_STEPS = 200
# Weights below these shares of a typical weight are tried as noise. An edge must gain
# `KEEPING_PRICE` in chi-squared to stay.
CUTS = (0.01, 0.03, 0.1, 0.2, 0.35)
KEEPING_PRICE = 4.0


@dataclass(frozen=True)
class Fit:
    """A graph T with largest eigenvalue 1, and how well it explains the covariance.

    `misfit` is its residual over the one expected from noise; `magnitudes` is abs(T)'s spectrum.
    """

    graph: Array
    score: float
    misfit: float
    magnitudes: Array


def settle(spectrum: Spectrum, start: Array, steps: int, *, new_edges: bool = True) -> Fit:
    """Descend the score from `start`."""
    if not start.any():
        start = 1 - np.eye(len(start))
    allowed = new_edges | (start > 0)
    expected = expected_residual(spectrum, residual(spectrum, start))

    def objective(graph: Array) -> tuple[float, Array]:
        value, gradient = score(graph, residual(spectrum, graph), expected)
        return value, gradient * allowed

    graph = descend(objective, start, steps)
    graph = graph / np.linalg.eigvalsh(graph)[-1]
    fitted = residual(spectrum, graph)
    expected = expected_residual(spectrum, fitted)
    magnitudes = np.sqrt(np.sort(fitted.squares))
    return Fit(graph, score(graph, fitted, expected)[0], fitted.value / expected, magnitudes)


def prune(spectrum: Spectrum, fit: Fit) -> Fit:
    """Cut ever heavier edges and refit the rest; keep the best trade of misfit against edges."""

    def cost(fit: Fit) -> float:
        edges = np.count_nonzero(fit.graph) / 2
        return float(equations(len(fit.graph)) * fit.misfit + KEEPING_PRICE * edges)

    fits = [fit]
    for cut in CUTS:
        graph = fits[-1].graph
        kept = graph * (graph > cut * np.vdot(graph, graph) / graph.sum())
        fits.append(settle(spectrum, kept, SCREENING_STEPS, new_edges=False))
    return min(fits, key=cost)
