"""A dataset."""

import numpy as np

import gibench


@gibench.dataset
def star(*, nodes: int = 8, signals: int = 500, seed: int = 0) -> gibench.Dataset:
    """Leaves that each follow one hub, with noise of their own."""
    values = np.random.default_rng(seed).standard_normal((signals, nodes))
    values[:, 1:] += values[:, :1]
    truth = np.zeros((nodes, nodes))
    truth[0, 1:] = truth[1:, 0] = 1.0
    names = ["hub", *(f"leaf-{number}" for number in range(1, nodes))]
    return gibench.Dataset(gibench.Signals(values, names), truth=truth)
