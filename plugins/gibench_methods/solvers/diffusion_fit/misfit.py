"""How far a graph T is from explaining a covariance C = V diag(c) V'.

If C = f(T^2), then A = V'T^2 V is diagonal, and its diagonal t has f(t) = c. The residual is

    sum over i != j of A_ij^2 / ((t_i + a)(t_j + a))  +  min over f of sum ((f(t) - c) / (c + b))^2

with f a non-negative mix of powers. It needs no eigendecomposition and ignores the scale of T.
"""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import nnls

from gibench_methods.solvers.diffusion_fit.spectrum import Array, Spectrum

# The powers of T^2 in f. Neighbouring high powers are so alike that a few stand for them all.
DEPTHS = np.array([1.0, 2, 3, 4, 5, 6, 8, 10, 13, 16, 20])
# The floors a (a share of the mean of t) and b (a quantile of c) keep the smallest eigenvalues,
# whose relative error is as small as any, from making the problem stiff.
SQUARE_FLOOR = 0.05
VARIANCE_FLOOR = 0.25
# The price of an edge, in units of chi-squared.
EDGE_PRICE = 1.0
_TINY = 1e-12


@dataclass(frozen=True)
class Residual:
    """The residual at one T, its gradient, and the t (scaled to at most 1) and f that gave it."""

    value: float
    gradient: Array
    squares: Array
    mix: Array


def residual(spectrum: Spectrum, graph: Array) -> Residual:
    """Evaluate the module's formula, in four matrix products."""
    image = graph @ spectrum.basis
    square = image.T @ image
    squares = square.diagonal() + _TINY * square.trace()
    np.fill_diagonal(square, 0.0)
    # Within its null space, C says nothing about eigenvectors.
    square[: spectrum.nullity, : spectrum.nullity] = 0.0

    weights = _square_weights(squares)
    slope = square * np.outer(weights, weights)
    by_row = np.einsum("ij,ij->i", slope, square)
    diagonal_slope = -2 * by_row * weights
    diagonal_slope[:-1] += diagonal_slope.sum() * SQUARE_FLOOR / (len(graph) - 1)

    relative = _variance_weights(spectrum)
    scaled = squares / squares.max()
    design = relative[:, None] * scaled[:, None] ** DEPTHS
    lengths = np.linalg.norm(design, axis=0)
    design /= lengths
    target = relative * spectrum.variances
    mix = nnls(design, target, maxiter=100 * len(DEPTHS))[0]
    error = design @ mix - target
    # f is at its optimum, so its own change adds nothing to the gradient.
    diagonal_slope += 2 * error * (design @ (mix * DEPTHS)) / squares

    slope *= 2
    np.fill_diagonal(slope, diagonal_slope)
    half = image @ slope @ spectrum.basis.T
    return Residual(float(by_row.sum() + error @ error), half + half.T, scaled, mix / lengths)


def expected_residual(spectrum: Spectrum, fitted: Residual) -> float:
    """The residual that sampling noise alone would leave, were this T and this f the truth."""
    squares = fitted.squares
    powers = squares[:, None] ** DEPTHS
    variances = powers @ fitted.mix
    # Noise in C reaches T^2 divided by the divided differences of f.
    derivative = powers @ (fitted.mix * DEPTHS) / squares
    gaps = squares[:, None] - squares
    apart = np.abs(gaps) > np.sqrt(_TINY) * squares
    differences = np.add.outer(derivative, derivative) / 2
    np.divide(variances[:, None] - variances, gaps, out=differences, where=apart)

    spread = variances * _square_weights(squares)
    gain = (spread[:, None] / differences) * (spread / differences)
    gain[: spectrum.nullity, : spectrum.nullity] = 0.0
    np.fill_diagonal(gain, np.square(spectrum.variances * _variance_weights(spectrum)))
    return float(np.vdot(gain, spectrum.noise))


def equations(nodes: int) -> int:
    """The distinct entries of a covariance: the mean of chi-squared at the true graph."""
    return nodes * (nodes + 1) // 2


def score(graph: Array, fitted: Residual, expected: float) -> tuple[float, Array]:
    """Chi-squared plus the price of the edges, and its gradient: what the search minimises.

    Edges are counted by (sum T)^2 / (2 sum T^2), which is smooth, and exact for equal weights.
    """
    scale = equations(len(graph)) / expected
    total = graph.sum()
    ratio = total / np.vdot(graph, graph)
    gradient = scale * fitted.gradient + EDGE_PRICE * ratio * (1 - ratio * graph)
    np.fill_diagonal(gradient, 0.0)
    return float(scale * fitted.value + EDGE_PRICE * total * ratio / 2), gradient


def _square_weights(squares: Array) -> Array:
    # The last is the Perron eigenvalue, which on a dense graph would swamp the mean.
    weights: Array = 1 / (squares + SQUARE_FLOOR * squares[:-1].mean())
    return weights


def _variance_weights(spectrum: Spectrum) -> Array:
    resolved = spectrum.variances[spectrum.nullity :]
    weights: Array = 1 / (spectrum.variances + resolved[int(VARIANCE_FLOOR * len(resolved))])
    return weights
