"""Products that are known to be symmetric, in about half the work."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

# Narrower strips would skip more of the upper triangle, but BLAS runs slower on them.
STRIP = 100


def symmetric_product(left: NDArray[Any], right: NDArray[Any]) -> NDArray[Any]:
    """left @ right, where that is symmetric. Strips of the lower triangle are mirrored."""
    size = len(left)
    if size < 2 * STRIP:
        return np.asarray(left @ right)
    product = np.empty((size, size), left.dtype)
    for start in range(0, size, STRIP):
        stop = start + STRIP
        np.matmul(left[start:stop], right[:, :stop], out=product[start:stop, :stop])
        product[:start, start:stop] = product[start:stop, :start].T
    return product
