"""Read a graph from a file."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from gibench.errors import InputError

if TYPE_CHECKING:
    import pandas as pd


def read_graph(
    path: str | os.PathLike[str],
    nodes: Sequence[str] | None = None,
    *,
    variable: str | None = None,
    sheet: str | None = None,
) -> "pd.DataFrame":
    """Read a labelled CSV matrix or a bare .npy one."""
    import pandas as pd

    try:
        if Path(path).suffix == ".npy":
            return pd.DataFrame(np.load(path, allow_pickle=False), nodes, nodes)
        frame = pd.read_csv(path, index_col=0, float_precision="round_trip")
        frame.index = frame.index.map(str)
        return frame if nodes is None else frame.loc[list(nodes), list(nodes)]
    except (OSError, ValueError, KeyError) as error:
        raise InputError(f"{path}: {error}") from error
