"""The Simple method of Pasdeloup et al."""

import numpy as np
from numpy.typing import NDArray

import gibench


@gibench.method(output="diffusion")
def simple(signals: gibench.Signals) -> NDArray[np.float64]:
    """The diffusion matrix of the polytope with the least trace: the fewest self-loops."""
    return signals.polytope.minimize(np.ones(len(signals.nodes))).matrix
