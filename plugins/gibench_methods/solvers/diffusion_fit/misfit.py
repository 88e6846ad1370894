"""How far a graph T is from explaining a covariance C = V diag(c) V'.

If C = f(T^2), then A = V'T^2 V is diagonal, and its diagonal t has f(t) = c. Chi-squared is

    sum over i != j of  w_ij A_ij^2 / ((t_i + a)(t_j + a))
    + min over f of the sum of  w_ii ((f(t_i) - c_i) / (c_i + b))^2

with f a non-negative mix of powers. It needs no eigendecomposition and ignores the scale of T.
"""

from dataclasses import dataclass

import numpy as np

from gibench_methods.solvers.diffusion_fit.spectrum import Array, Spectrum

# The powers of T^2 in f. Neighbouring high powers are so alike that a few stand for them all.
# Power 0 is left out: a nearly constant f would let any graph pass its residual off as noise.
DEPTHS = np.array([1.0, 2, 3, 4, 5, 6, 8, 10, 13, 16, 20])
# These floors give up some precision so that a few entries do not make the problem stiff:
# a is a share of the mean of t, b a quantile of c, and 1 / w has a share of its mean added.
SQUARE_FLOOR = 0.05
VARIANCE_FLOOR = 0.25
NOISE_FLOOR = 0.1
# Keeps t from zero, as a share of its sum; and two t this close, relatively, count as equal.
SMALLEST_SQUARE = 1e-12
EQUAL_SQUARES = 1e-6


@dataclass(frozen=True)
class Residual:
    """Chi-squared at one T, its gradient, and the t that gave it."""

    value: float
    gradient: Array
    squares: Array


def equations(nodes: int) -> int:
    """The distinct entries of a covariance: the mean of chi-squared at the true graph."""
    return nodes * (nodes + 1) // 2


def residual(spectrum: Spectrum, graph: Array, weights: Array) -> Residual:
    """Evaluate the module's formula and its gradient, in four matrix products.

    The matrices keep the precision of `graph` and `weights`. The fit of f is always in double.
    """
    size = len(graph)
    image = graph @ spectrum.basis
    square = image.T @ image
    squares = _positive(square.diagonal())
    square.flat[:: size + 1] = 0.0
    # Within its null space, C says nothing about eigenvectors.
    square[: spectrum.nullity, : spectrum.nullity] = 0.0

    inverse = (1 / _floored_squares(squares)).astype(graph.dtype)
    slope = weights * square
    slope *= 2 * inverse
    slope *= inverse[:, None]
    by_row = np.vecdot(slope, square).astype(float)
    diagonal_slope = -by_row * inverse
    diagonal_slope[:-1] += diagonal_slope.sum() * SQUARE_FLOOR / (size - 1)

    design, mix, error = _fit_depths(spectrum, squares / squares.max(), weights.diagonal())
    # f is at its optimum, so its own change adds nothing to the gradient.
    diagonal_slope += 2 * error * (design @ (mix * DEPTHS)) / squares

    slope.flat[:: size + 1] = diagonal_slope
    half = image @ slope @ spectrum.basis.T
    return Residual(float(by_row.sum() / 2 + error @ error), half + half.T, squares)


def noise_weights(spectrum: Spectrum, graph: Array) -> Array:
    """The w under which chi-squared has mean `equations`, were this graph and its f the truth."""
    image = graph @ spectrum.basis
    squares = _positive(np.einsum("ij,ij->j", image, image))
    squares /= squares.max()
    mix = _fit_depths(spectrum, squares, 1 / spectrum.noise.diagonal())[1]
    powers = squares[:, None] ** DEPTHS
    variances = powers @ mix
    # Noise in C reaches T^2 divided by the divided differences of f.
    derivative = powers @ (mix * DEPTHS) / squares
    gaps = squares[:, None] - squares
    apart = np.abs(gaps) > EQUAL_SQUARES * squares
    differences = np.add.outer(derivative / 2, derivative / 2)
    np.divide(variances[:, None] - variances, gaps, out=differences, where=apart)
    noise = (variances / squares)[:, None] / differences
    noise = noise * noise.T
    np.fill_diagonal(noise, 1.0)
    noise *= spectrum.noise
    weights: Array = 1 / (noise + NOISE_FLOOR * noise.mean())

    share = squares / _floored_squares(squares)
    kept = np.outer(share, share)
    kept[: spectrum.nullity, : spectrum.nullity] = 0.0
    np.fill_diagonal(kept, np.square(spectrum.variances / _floored_variances(spectrum)))
    kept *= noise
    weights *= equations(len(graph)) / float(np.vdot(weights, kept))
    return weights.astype(graph.dtype)


def _fit_depths(spectrum: Spectrum, squares: Array, weights: Array) -> tuple[Array, Array, Array]:
    """The weighted powers of t, the mix of them that is f, and the errors that it leaves in c."""
    from scipy.optimize import nnls  # slow to import, and every command loads this module

    relative = np.sqrt(weights) / _floored_variances(spectrum)
    design = relative[:, None] * squares[:, None] ** DEPTHS
    lengths = np.sqrt(np.vecdot(design.T, design.T))
    target = relative * spectrum.variances
    mix = nnls(design / lengths, target, maxiter=100 * len(DEPTHS))[0] / lengths
    return design, mix, design @ mix - target


def _positive(squares: Array) -> Array:
    squares = squares.astype(float)
    return squares + SMALLEST_SQUARE * float(squares.sum())


def _floored_squares(squares: Array) -> Array:
    # The last is the Perron eigenvalue, which on a dense graph would swamp the mean.
    return squares + SQUARE_FLOOR * float(squares[:-1].sum()) / (len(squares) - 1)


def _floored_variances(spectrum: Spectrum) -> Array:
    resolved = spectrum.variances[spectrum.nullity :]
    return spectrum.variances + float(resolved[int(VARIANCE_FLOOR * len(resolved))])
