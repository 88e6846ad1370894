"""Solve a problem one connected component at a time."""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from gibench_methods.solvers.solution import Array, Solution

# Small components are solved together, about this many nodes at a time, to save calls.
_GROUP = 32

Block = tuple[NDArray[np.intp] | slice, ...]


def by_components(
    solve: Callable[[Block, float], Solution], linked: NDArray[np.bool_], tolerance: float
) -> Solution:
    """Join the results of `solve(block, tolerance)` over diagonal blocks that cut no link.

    The blocks share the tolerance, since their residuals add up as a Frobenius norm does.
    """
    size, groups = len(linked), _groups(linked)
    if len(groups) == 1:
        return solve((slice(None), slice(None)), tolerance)
    matrix: Array = np.zeros((size, size))
    residual, steps = 0.0, 0
    for nodes in groups:
        block = np.ix_(nodes, nodes)
        part = solve(block, tolerance * math.sqrt(len(nodes) / size))
        matrix[block] = part.matrix
        residual, steps = math.hypot(residual, part.residual), max(steps, part.steps)
    return Solution(matrix, residual, tolerance, steps)


def _groups(linked: NDArray[np.bool_]) -> list[NDArray[np.intp]]:
    """The nodes of each large component, and of each group of small ones."""
    if len(linked) < 2 * _GROUP:
        return [np.arange(len(linked))]
    labels = connected_components(csr_array(linked), directed=False)[1]
    sizes = np.bincount(labels)
    order = np.argsort(sizes, kind="stable")
    group = np.empty_like(order)
    group[order] = sizes[order].cumsum() // _GROUP
    return [np.flatnonzero(group[labels] == number) for number in np.unique(group)]
