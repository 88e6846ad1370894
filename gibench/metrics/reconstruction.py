"""The paper's errors between the reference graph's diffusion matrix T and the estimate S."""

import math

import numpy as np

from gibench.arrays import Array
from gibench.estimate import Estimate, diffusion_matrix
from gibench.registry.decorators import metric

# The first search for REPRE's power. It holds every integer, where the error can dip to zero, and
# is finest at small powers, where the error changes fastest.
POWERS = np.concatenate(
    [2.0 ** np.arange(-12, -4), np.arange(1, 64) / 16, np.arange(16, 80) / 4, np.arange(20, 65)]
)
# Each refinement searches between the neighbours of the best power so far, 16 times more finely.
REFINEMENTS = 3
_STEPS = np.linspace(-1, 1, 33)
# Eigenvalues below this are round-off, which a small power would blow up to nearly 1.
ZERO_EIGENVALUE = 1e-12


@metric(higher_is_better=False)
def mepre(estimate: Estimate, truth: Array) -> float:
    """Mean error per reconstructed entry, || T / ||T|| - S / ||S|| || / N in Frobenius norm."""
    true, estimated = diffusion_matrix(truth), estimate.diffusion
    if not true.any() or not estimated.any():
        return math.nan
    error = true / np.linalg.norm(true) - estimated / np.linalg.norm(estimated)
    return float(np.linalg.norm(error)) / len(true)


@metric(higher_is_better=False)
def repre(estimate: Estimate, truth: Array) -> float:
    """Error of the eigenvalues against the best power of the true ones.

    The least, over 0 < K <= 64, of || l^K / max|l^K| - s / max|s| || / N, both vectors sorted. A
    negative l gives the real part of its principal power, |l|^K cos(pi K), so that every integer
    power of T, which the paper accepts as an answer, scores 0.
    """
    true, estimated = diffusion_matrix(truth), estimate.diffusion
    if not true.any() or not estimated.any():
        return math.nan
    spectrum, target = _unit_spectrum(true), _unit_spectrum(estimated)
    powers = POWERS
    errors = _squared_errors(spectrum, target, powers)
    for _ in range(REFINEMENTS):
        best = int(errors.argmin())
        below, above = powers[max(best - 1, 0)], powers[min(best + 1, len(powers) - 1)]
        reach = np.where(_STEPS < 0, powers[best] - below, above - powers[best])
        powers = powers[best] + _STEPS * reach
        errors = _squared_errors(spectrum, target, powers)
    return math.sqrt(errors.min()) / len(true)


def _unit_spectrum(matrix: Array) -> Array:
    eigenvalues = np.linalg.eigvalsh(matrix)
    sizes = np.abs(eigenvalues)
    return np.where(sizes > ZERO_EIGENVALUE * sizes.max(), eigenvalues / sizes.max(), 0.0)


def _squared_errors(spectrum: Array, target: Array, powers: Array) -> Array:
    # The largest eigenvalue of a diffusion matrix is +1, so each power is already normalised.
    powered = np.abs(spectrum) ** powers[:, None]
    powered[:, : np.count_nonzero(spectrum < 0)] *= np.cos(np.pi * powers)[:, None]
    powered.sort(axis=1)
    powered -= target
    errors: Array = np.einsum("kn,kn->k", powered, powered)
    return errors
