"""What every solver returns."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]


@dataclass(frozen=True)
class Solution:
    """A matrix and how far from optimal it is, by the solver's own measure."""

    matrix: Array
    residual: float
    tolerance: float
    steps: int

    @property
    def converged(self) -> bool:
        """False also when the residual is not a number."""
        return self.residual <= self.tolerance
