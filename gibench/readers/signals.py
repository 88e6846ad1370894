"""Read a file of signals."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Literal

import numpy as np

from gibench.errors import InputError
from gibench.signals import Signals


def read_signals(
    path: str | os.PathLike[str],
    *,
    columns: Sequence[str] | None = None,
    exclude: Sequence[str] | None = None,
    sheet: str | None = None,
    variable: str | None = None,
    orientation: Literal["nodes-in-columns", "nodes-in-rows"] | None = None,
    layout: Literal["wide", "long"] | None = None,
    header: int | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    thousands: str | None = None,
    encoding: str | None = None,
    missing: Literal["error", "drop-observations", "drop-nodes", "interpolate"] = "error",
    na: Sequence[str] = (),
) -> Signals:
    """Read a clean CSV or .npy file: one row an observation, one column a node."""
    import pandas as pd

    try:
        if Path(path).suffix == ".npy":
            return Signals(np.load(path, allow_pickle=False))
        frame = pd.read_csv(path, sep=delimiter or ",", float_precision="round_trip")
        return Signals(frame.to_numpy(float), list(frame.columns))
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: {error}") from error
