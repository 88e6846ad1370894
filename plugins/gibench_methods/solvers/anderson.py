"""Anderson acceleration of a fixed-point iteration."""

import numpy as np

from gibench_methods.solvers.solution import Array

_MEMORY = 25
_RIDGE = 1e-10


class Anderson:
    """Mixes the latest iterates of state += move so that their moves cancel."""

    def __init__(self, size: int, symmetric: bool) -> None:
        self._symmetric = symmetric
        self._images = np.empty((_MEMORY, size))
        self._moves = np.empty((_MEMORY, size))
        self._gram = np.empty((_MEMORY, _MEMORY))
        self._count = 0

    def forget(self) -> None:
        self._count = 0

    def extrapolate(self, state: Array, move: Array) -> Array:
        flat = move.ravel()
        last = (self._count - 1) % _MEMORY
        if self._count > 1 and flat @ flat > self._gram[last, last]:
            # A plain step never lengthens the move: go back and take that one.
            self.forget()
            return np.array(self._images[last]).reshape(state.shape)
        slot = self._count % _MEMORY
        self._count += 1
        kept = min(self._count, _MEMORY)
        self._images[slot], self._moves[slot] = (state + move).ravel(), flat
        self._gram[slot, :kept] = self._gram[:kept, slot] = self._moves[:kept] @ flat
        gram = self._gram[:kept, :kept]
        if gram[slot, slot] == 0:
            return state
        shares = np.linalg.solve(gram + _RIDGE * np.diag(gram.diagonal()), np.ones(kept))
        mixed: Array = ((shares / shares.sum()) @ self._images[:kept]).reshape(state.shape)
        return (mixed + mixed.T) / 2 if self._symmetric else mixed
