"""Where to descend from. C gives the magnitudes of T's eigenvalues; the search is for signs."""

from collections.abc import Iterator

import numpy as np

from gibench_methods.solvers.diffusion_fit.spectrum import (
    SMALLEST_VARIANCE,
    Array,
    Spectrum,
    single,
)
from gibench_methods.solvers.symmetric import symmetric_product

# It takes this many steps over N, within these limits. Large graphs need fewer, in their wide band.
SIGN_WORK, SIGN_STEPS = 12_000, (100, 200)
RELAXATION = 0.9
# The iteration wanders for a while before it finds signs, so only rest can end it early: a step
# that moves the matrix by less than this share of its norm.
AT_REST = 0.01
# Magnitudes closer than this many standard errors have eigenvectors that noise has mixed.
# Above this many nodes, the band that finds signs soonest grows as the root of N.
BAND, BAND_NODES = 0.6, 50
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
    size = len(magnitudes)
    error = np.sqrt(spectrum.noise.mean() * max(size / BAND_NODES, 1))
    width = BAND * error * (magnitudes[:, None] + magnitudes + BAND_FLOOR)
    band = 1 / (1 + np.square((magnitudes[:, None] - magnitudes) / width))
    band, basis, lengths, point = single(band), spectrum.basis, single(magnitudes), single(start)
    diagonal, rest = slice(None, None, size + 1), AT_REST * np.linalg.norm(lengths)
    best, least, matrix = point, np.inf, np.zeros_like(point)
    for _ in range(np.clip(SIGN_WORK // size, *SIGN_STEPS)):
        reflected = np.abs(point)  # in the nearest graph
        reflected.flat[diagonal] = -point.diagonal()
        rotated = symmetric_product(basis.T, reflected @ basis)
        rotated *= band
        _stretch_rows(rotated, lengths)
        before, matrix = matrix, symmetric_product(basis @ rotated, basis.T)
        matrix = matrix + matrix.T
        matrix /= 2
        point = RELAXATION * matrix + point / 2 - (RELAXATION - 0.5) * reflected
        outside = np.minimum(matrix, 0)
        outside.flat[diagonal] = matrix.diagonal()
        if (violation := float(np.vdot(outside, outside))) < least:
            best, least = matrix, violation
        if np.linalg.norm(matrix - before) < rest:
            break
    return nearest_graph(best)


def _stretch_rows(matrix: Array, lengths: Array) -> None:
    """Scale rows and columns alike, in place, so that the rows come near these lengths."""
    squares, scales = matrix**2, np.ones_like(lengths)
    for _ in range(2):
        scales *= lengths / np.sqrt(scales * (squares @ scales) + SMALLEST_VARIANCE)
    stretch = np.sqrt(scales)
    matrix *= stretch
    matrix *= stretch[:, None]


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
