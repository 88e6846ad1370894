"""What the published methods say about bad parameters and unfinished solves."""

import math
import warnings

import gibench
from gibench_methods.solvers.solution import Array, Solution

# Past these, the squares of a parameter and the data together can overflow.
_SMALLEST, _LARGEST = 1e-30, 1e30


def check_positive(method: str, *, or_zero: bool = False, **parameters: float | None) -> None:
    """Refuse a parameter that is given and is not a positive number of a workable size."""
    for name, value in parameters.items():
        if value is None or _SMALLEST <= value <= _LARGEST or (or_zero and value == 0):
            continue
        wanted = "0 or a positive number" if or_zero else "a positive number"
        limits = f" from {_SMALLEST} to {_LARGEST}" if value > 0 else ""
        raise gibench.InputError(f"{method}: {name} is {value}. Give {wanted}{limits}.")


def target_degree(method: str, degree: int | None, nodes: int) -> int:
    """The number of edges a node to aim at: by default 2 ln N, twice what connects a graph."""
    if degree is None:
        return min(math.ceil(2 * math.log(nodes)), nodes - 1)
    if not 1 <= degree < nodes:
        raise gibench.InputError(
            f"{method}: degree is {degree}, and a node has {nodes - 1} possible neighbours. "
            f"Give a degree from 1 to {nodes - 1}."
        )
    return degree


def checked(method: str, solution: Solution, measure: str) -> Array:
    """The solution's matrix, with a warning if it is not optimal."""
    if not solution.converged:
        warnings.warn(
            f"{method} stopped early, after {solution.steps} steps: its {measure} is "
            f"{solution.residual:.1e}, above the tolerance of {solution.tolerance:.0e}.",
            gibench.GibenchWarning,
            stacklevel=3,
        )
    return solution.matrix
