"""The filters, and what a covariance C = V diag(c) V' says about the shift under each.

If g undoes the filter, then S = g(C), up to noise. In the basis V the noise of the entries is
independent, and entry ij has the variance (g(c_i) - g(c_j))^2 / (c_i - c_j)^2 c_i c_j / M.
"""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from gibench_methods.solvers.solution import Array
from gibench_methods.solvers.symmetric import symmetric_product

# Below this share of the largest, an eigenvalue is round-off.
ROUND_OFF = 1e-11
# Two variances this close, relatively, count as equal.
EQUAL_VARIANCES = 1e-8
# No entry is trusted more than this many times as far as a typical one, or the fit would be stiff.
MOST_PRECISION = 30.0
# Above this many nodes the products are the whole cost, so the solver stops as soon as it can.
# From this many, they are taken in single precision.
SMALL = 150


@dataclass(frozen=True)
class Filter:
    """g(c) = (1 - s^-exponent) / exponent, or log s at exponent 0, where s = c + ridge - noise.

    `noise` is a share of the least variance, and `ridge` a share of the mean variance.
    """

    name: str
    exponent: float
    noise: float = 0.0
    ridge: float = 0.0

    def __str__(self) -> str:
        extra = ", with noise" if self.noise else ", with a ridge" if self.ridge else ""
        return f"{self.name} (exponent {self.exponent:g}{extra})"


@dataclass(frozen=True)
class Eigenpairs:
    """A covariance's eigenvectors, with the variance along each as measured and as expected.

    If `last_is_guessed`, the signals did not show the largest variance.
    """

    basis: Array
    measured: Array
    expected: Array
    observations: float
    last_is_guessed: bool = False

    @classmethod
    def of(cls, covariance: Array, observations: float, *, last_is_guessed: bool = False) -> Self:
        """Decompose the covariance of this many independent observations."""
        measured, basis = np.linalg.eigh(covariance)
        positive = measured[measured > ROUND_OFF * measured[-1]]
        if len(positive) + 2 < observations:
            # What is singular by design, as with a copy or a total of nodes, fits no filter.
            measured = np.maximum(measured, positive[0])
        expected = expected_variances(measured, observations)
        return cls(basis, measured, expected, observations, last_is_guessed)

    def correlation(self) -> Array:
        """The correlations of the covariance that was decomposed."""
        covariance = symmetric_product(self.basis * self.measured, self.basis.T)
        deviations = np.sqrt(np.maximum(covariance.diagonal(), ROUND_OFF * self.measured[-1]))
        return np.asarray(covariance / np.outer(deviations, deviations))


@dataclass(frozen=True)
class Equations:
    """V'SV = diag(target), where entry ij has the inverse variance `precision[i, j]`."""

    basis: Array
    target: Array
    precision: Array

    def chi_squared(self, shift: Array) -> float:
        """The weighted squares of the errors, with each pair counted once."""
        errors = symmetric_product(self.basis.T, shift @ self.basis) - np.diag(self.target)
        return float(np.sum(self.precision * errors**2, dtype=float) / 2)


def linearise(pairs: Eigenpairs, response: Filter) -> Equations:
    """Expand g(C) to first order about the expected variances, whose mean should be near 1."""
    variances = pairs.expected + response.ridge
    signal, power = variances - response.noise * variances[0], response.exponent
    values = (1 - signal**-power) / power if power else np.log(signal)
    derivatives = signal ** (-power - 1)

    gaps = np.subtract.outer(signal, signal)
    slopes = np.add.outer(derivatives, derivatives) / 2
    apart = np.abs(gaps) > EQUAL_VARIANCES * signal
    np.divide(np.subtract.outer(values, values), gaps, out=slopes, where=apart)
    noise = slopes**2 * np.outer(variances, variances) / pairs.observations
    noise += np.median(noise.diagonal()) / MOST_PRECISION**2
    if pairs.last_is_guessed:  # it is worth one observation
        noise[-1, -1] += 2 * (derivatives[-1] * variances[-1]) ** 2
    target = values + derivatives * (pairs.measured - pairs.expected)
    dtype: Any = np.float32 if len(target) >= SMALL else np.float64
    return Equations(*(array.astype(dtype) for array in (pairs.basis, target, 1 / noise)))


def expected_variances(measured: Array, observations: float) -> Array:
    """The variance that new signals would have along each eigenvector, ascending.

    Sampling spreads the eigenvalues apart. This undoes it by Ledoit and Péché's formula,
    c / |1 + sum_j c_j / (c - c_j) / M|^2, with c moved off the real axis to smooth the sum.
    """
    from scipy.optimize import isotonic_regression  # slow to import

    size, freedom = len(measured), max(observations - 1, 1.0)
    positive = measured[measured > ROUND_OFF * measured[-1]]
    rank = len(positive)
    freedom = max(freedom, rank)
    points = positive[:, None] * (1 - 1j / np.sqrt(min(size, freedom)))
    sums = np.sum(positive / (points - positive), axis=1)
    variances = positive / np.abs(1 + sums / freedom) ** 2
    # With too few observations, the directions that they did not reach share one variance.
    unseen = 1 / ((max(size / freedom - 1, 0) + size**-0.5) * np.mean(1 / positive))
    logarithms = np.log(np.concatenate([np.full(size - rank, unseen), variances]))
    return np.asarray(np.exp(isotonic_regression(logarithms).x))
