"""Numbers on named nodes, with gaps, on their way to becoming signals."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from gibench.arrays import Array
from gibench.readers.cells import Mask


@dataclass(frozen=True)
class Panel:
    """Observations x nodes, with NaN for a missing value."""

    values: Array
    nodes: tuple[str, ...]
    place: Callable[[int, int], str]  # where a value is in the file

    def without(self, dropped: Mask) -> "Panel":
        """The panel without some nodes."""
        kept = np.flatnonzero(~dropped)
        nodes = tuple(self.nodes[column] for column in kept)
        return Panel(self.values[:, kept], nodes, lambda r, c: self.place(r, kept[c]))

    def named(self, columns: Mask) -> list[str]:
        return [self.nodes[column] for column in np.flatnonzero(columns)]
