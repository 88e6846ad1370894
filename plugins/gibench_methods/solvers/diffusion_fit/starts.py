"""Where to descend from. C gives the magnitudes of T's eigenvalues; the search is for signs."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from gibench_methods.solvers.diffusion_fit.spectrum import SMALLEST_VARIANCE, Array, Spectrum

SIGN_STEPS = 200
RELAXATION = 0.9
# Magnitudes closer than this many standard errors have eigenvectors that noise has mixed.
BAND = 0.6
BAND_FLOOR = 0.1
# Negating an eigenvalue below this share of the largest changes nothing that matters.
SMALLEST_FLIP = 1e-3


def nearest_graph(matrix: Array) -> Array:
    """The nearest non-negative matrix with zero diagonal."""
    graph = np.maximum(matrix, 0)
    np.fill_diagonal(graph, 0)
    return graph


def correlation_start(spectrum: Spectrum) -> Array:
    """Squared positive correlations: near the truth where neighbours share many neighbours."""
    factor = spectrum.basis * np.sqrt(spectrum.variances)
    factor /= np.linalg.norm(factor, axis=1, keepdims=True)
    return np.square(nearest_graph(factor @ factor.T))


def guess_magnitudes(spectrum: Spectrum, shallowest: int, deepest: int) -> Array:
    """The absolute eigenvalues of T, if depths were uniform from `shallowest` to `deepest`."""
    grid = np.geomspace(np.sqrt(SMALLEST_VARIANCE), 1.0, 600)
    variances = np.mean(grid[:, None] ** (2 * np.arange(shallowest, deepest + 1)), axis=1)
    return np.exp(np.interp(np.log(spectrum.variances), np.log(variances), np.log(grid)))


def recover_signs(spectrum: Spectrum, magnitudes: Array, start: Array) -> Array:
    """Look for a graph whose absolute eigenvalues on V are `magnitudes`, by Douglas-Rachford.

    It alternates between the graphs and the matrices that, in the basis V, are banded and have
    rows of those lengths. Inside the band, an eigenvalue can turn from one sign to the other.
    """
    width = BAND * np.sqrt(spectrum.noise.mean()) * (magnitudes[:, None] + magnitudes + BAND_FLOOR)
    band = 1 / (1 + np.square((magnitudes[:, None] - magnitudes) / width))
    # Single precision is twice as fast, and the descent that follows restores the digits.
    single: list[Any] = [a.astype(np.float32) for a in (band, spectrum.basis, magnitudes, start)]
    band, basis, lengths, point = single
    best, least = point, np.inf
    for _ in range(SIGN_STEPS):
        graph = nearest_graph(point)
        rotated = band * (basis.T @ (2 * graph - point) @ basis)
        for _ in range(2):
            found = np.sqrt(np.einsum("ij,ij->i", rotated, rotated) + SMALLEST_VARIANCE)
            stretch = np.sqrt(lengths / found)
            rotated *= stretch[:, None] * stretch
        matrix = basis @ rotated @ basis.T
        matrix = (matrix + matrix.T) / 2
        point = RELAXATION * (point + matrix - graph) + (1 - RELAXATION) * graph
        outside = matrix - nearest_graph(matrix)
        if (violation := float(np.vdot(outside, outside))) < least:
            best, least = matrix, violation
    return nearest_graph(best.astype(np.float64))


def from_random_signs(
    spectrum: Spectrum, magnitudes: Array, generator: np.random.Generator
) -> Array:
    """`recover_signs`, started from random signs on all but the largest eigenvalue."""
    signs = np.append(generator.choice([-1.0, 1.0], len(magnitudes) - 1), 1.0)
    start = (spectrum.basis * (signs * magnitudes)) @ spectrum.basis.T
    return recover_signs(spectrum, magnitudes, start)


def flip_signs(graph: Array, count: int) -> Iterator[Array]:
    """The graph with one eigenvalue negated: the `count` such matrices that are nearest graphs."""
    eigenvalues, vectors = np.linalg.eigh(graph)

    def flipped(index: int) -> Array:
        matrix: Array = graph - 2 * eigenvalues[index] * np.outer(
            vectors[:, index], vectors[:, index]
        )
        return matrix

    def violation(index: int) -> float:
        matrix = flipped(index)
        return float(np.linalg.norm(matrix - nearest_graph(matrix)) / abs(eigenvalues[index]))

    movable = np.flatnonzero(np.abs(eigenvalues[:-1]) > SMALLEST_FLIP * eigenvalues[-1])
    for index in sorted(movable.tolist(), key=violation)[:count]:
        yield nearest_graph(flipped(index))
