"""The Sparse method of Pasdeloup et al."""

import numpy as np
from numpy.typing import NDArray

import gibench


@gibench.method(output="diffusion")
def sparse(signals: gibench.Signals) -> NDArray[np.float64]:
    """The diffusion matrix of the polytope with the least sum of entries."""
    polytope = signals.polytope
    return polytope.minimize(polytope.basis.sum(axis=0) ** 2).matrix
