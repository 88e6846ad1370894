"""About how long a method takes on this machine, from the matrix products that it declares."""

import math
import time
import warnings
from functools import cache

import numpy as np
from threadpoolctl import threadpool_limits

from gibench.base.errors import GibenchWarning
from gibench.registry.plugins import Method

PROJECTION_PRODUCTS = 40
# Below this many nodes, matrix products say little about a method's time.
ESTIMATED_FROM = 100
# Large enough for a product to run at full speed, and small enough to take milliseconds.
_TIMED_NODES = 400


def products(method: Method, nodes: int, observations: int) -> float | None:
    """A call's cost in N x N matrix products, or None if the method does not say."""
    if not callable(method.products):
        return method.products
    try:
        count = float(method.products(nodes, observations))
    except Exception as error:
        fault = f"raised {type(error).__name__}: {error}"
    else:
        if 0 < count < math.inf:
            return count
        fault = f"returned {count}"
    text = f"{method.name}'s products(nodes, observations) {fault}, so its time is not estimated."
    warnings.warn(text, GibenchWarning, stacklevel=2)
    return None


def seconds(count: float, nodes: int) -> float:
    """The time of that many products, on one core."""
    return count * (nodes / _TIMED_NODES) ** 3 * _product_seconds()


@cache
def _product_seconds() -> float:
    matrix, times = np.ones((_TIMED_NODES, _TIMED_NODES)), []
    with threadpool_limits(1):
        for _ in range(3):
            start = time.perf_counter()
            np.dot(matrix, matrix)
            times.append(time.perf_counter() - start)
    return min(times)
