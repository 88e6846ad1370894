"""Projected L-BFGS over non-negative matrices.

SciPy's L-BFGS-B spends several times longer on its N^2 / 2 bounds than this objective takes.
"""

from collections import deque
from collections.abc import Callable

import numpy as np

from gibench_methods.solvers.diffusion_fit.spectrum import Array

MEMORY = 5
FIRST_STEP = 0.01
BACKTRACK = 0.3
MAX_BACKTRACKS = 12
# Converged: this many steps together gained less than this share of the objective.
STALL_STEPS = 8
STALL_GAIN = 1e-3


def descend(
    objective: Callable[[Array], tuple[float, Array]],
    point: Array,
    steps: int,
    least_gain: float = STALL_GAIN,
) -> Array:
    """Lower a positive objective from `point`, keeping it non-negative and not all zero."""
    value, gradient = objective(point)
    values = deque([value], maxlen=STALL_STEPS + 1)
    history: deque[tuple[Array, Array, float]] = deque(maxlen=MEMORY)
    for _ in range(steps):
        free = ((point > 0) | (gradient < 0)).astype(point.dtype)
        direction = gradient * free
        if not np.vdot(direction, direction):
            break
        if history:
            direction = _apply_inverse_hessian(direction, history) * free
        else:
            direction *= FIRST_STEP * np.linalg.norm(point) / np.linalg.norm(direction)
        for _ in range(MAX_BACKTRACKS):
            trial = np.maximum(point - direction, 0.0)
            if trial.max() > 0:
                value, trial_gradient = objective(trial)
                if value < values[-1]:
                    break
            direction *= BACKTRACK
        else:
            break
        move, change = trial - point, trial_gradient - gradient
        change *= move != 0
        if (curvature := float(np.vdot(move, change))) > 0:
            history.append((move, change, curvature))
        point, gradient = trial, trial_gradient
        values.append(value)
        if len(values) > STALL_STEPS and values[0] - value < least_gain * value:
            break
    return point


def _apply_inverse_hessian(vector: Array, history: deque[tuple[Array, Array, float]]) -> Array:
    """The two-loop recursion, in place."""
    shares = []
    for move, change, curvature in reversed(history):
        shares.append(np.vdot(move, vector) / curvature)
        vector -= shares[-1] * change
    _, change, curvature = history[-1]
    vector *= curvature / np.vdot(change, change)
    for move, change, curvature in history:
        vector += (shares.pop() - np.vdot(change, vector) / curvature) * move
    return vector
