"""What the fit needs of the signals: their covariance's eigenpairs, and how noisy they are."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import cast

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

# Below this share of the largest, an eigenvalue of a covariance is round-off.
SMALLEST_VARIANCE = 1e-13
# The search amplifies round-off, which changes with the unit and with the order of the nodes.
# Rounding its input far below the sampling noise makes that input the same to the last bit.
VECTOR_STEP = 2.0**-20
LOG_STEP = 2.0**-12


@dataclass(frozen=True)
class Spectrum:
    """C = V diag(c) V', with c ascending and scaled to end at 1.

    `noise[i, j]` is the sampling variance of (V'CV)_ij / sqrt(c_i c_j). V is kept in single
    precision, which holds its rounded entries exactly.
    """

    variances: Array
    basis: Array
    noise: Array

    @cached_property
    def nullity(self) -> int:
        """How many of the first variances cannot be told from zero."""
        return int(np.count_nonzero(self.variances < 2 * SMALLEST_VARIANCE))

    @property
    def relative_error(self) -> float:
        """About the largest relative error of C in any direction, by the semicircle law."""
        return float(2 * np.sqrt(len(self.noise) * self.noise.mean()))


def single(array: Array) -> Array:
    """In single precision, which is twice as fast and still far finer than sampling noise."""
    return cast(Array, array.astype(np.float32))


def canonical_order(covariance: Array) -> NDArray[np.intp]:
    """The nodes that vary, in an order that does not depend on how they were numbered."""
    varying = np.flatnonzero(np.diag(covariance) > SMALLEST_VARIANCE**2 * covariance.max())
    rows = covariance[varying] / (covariance.max() or 1.0)
    return varying[np.argsort(np.square(rows).sum(axis=1), kind="stable")]


def measure_spectrum(covariance: Array, centred_blocks: Iterable[Array]) -> Spectrum:
    """Decompose a covariance, and take its noise from the fourth moments of its observations."""
    variances, basis = np.linalg.eigh(covariance)
    largest = variances[-1]
    null = variances < SMALLEST_VARIANCE * largest
    # Any basis of the null space would do, so choose one that round-off has no say in.
    position = np.arange(len(basis))[:, None]
    basis[:, null] = (
        basis[:, null] @ np.linalg.eigh(basis[:, null].T @ (position * basis[:, null]))[1]
    )
    variances = np.maximum(variances / largest, SMALLEST_VARIANCE)

    whitening = basis / np.sqrt(variances * largest)
    moments, observations = np.zeros_like(basis), 0
    for block in centred_blocks:
        squares = np.square(block @ whitening)
        moments += squares.T @ squares
        observations += len(block)
    # Gaussian signals have 1 here; so few observations that it comes out lower are no less noisy.
    noise = np.maximum(moments / observations - np.eye(len(basis)), 1.0) / observations
    return Spectrum(
        _round_relative(variances),
        single(np.round(basis / VECTOR_STEP) * VECTOR_STEP),
        _round_relative(noise),
    )


def _round_relative(values: Array) -> Array:
    return np.exp(np.round(np.log(values) / LOG_STEP) * LOG_STEP)
