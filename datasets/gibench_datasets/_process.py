"""The signal models: how a graph turns independent sources into signals."""

import functools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np
from numpy.typing import NDArray

import gibench
from gibench_datasets._checks import check_choice, check_count, check_number

Array = NDArray[np.float64]
Model = Literal["diffusion", "smooth", "markov", "heat", "polynomial"]
Source = Literal["uniform", "gaussian"]

MIN_DEPTH, MAX_DEPTH = 1, 10
DEPTH_LIMIT = 1000
BLOCK_CELLS = 250_000
MARKOV_RIDGE = 0.1
HEAT_SCALE = 10

# Each use of randomness has its own stream, so that changing one parameter changes one thing.
_STREAMS = ("graph", "order", "sources", "depths", "noise")


def stream(seed: int, use: str) -> np.random.Generator:
    """The random numbers for one use."""
    check_count("seed", seed, 0)
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(_STREAMS.index(use),)))


@dataclass(frozen=True)
class Process:
    """Signals x = H y + e, with y and e independent across nodes and observations.

    y has mean 0 and variance 1. e is Gaussian, with `noise` times the root mean square of H y as
    its standard deviation. With T the diffusion matrix and L = D - W, H is:

    diffusion    T^k, with k uniform on min_depth..max_depth, drawn for each observation
    smooth       the square root of the pseudo-inverse of L
    markov       (L / mean degree + 0.1 I)^-1/2
    heat         exp(-10 L / the largest eigenvalue of L)
    polynomial   I + T + T^2
    """

    signals: int
    model: Model
    min_depth: int
    max_depth: int
    source: Source | None
    noise: float
    seed: int

    def __post_init__(self) -> None:
        check_count("signals", self.signals, 2)
        check_choice("model", self.model, get_args(Model))
        check_count("min_depth", self.min_depth, 0, DEPTH_LIMIT)
        check_count("max_depth", self.max_depth, self.min_depth, DEPTH_LIMIT)
        if self.source is not None:
            check_choice("source", self.source, get_args(Source))
        check_number("noise", self.noise, 0)
        check_count("seed", self.seed, 0)
        if self.model != "diffusion" and (self.min_depth, self.max_depth) != (MIN_DEPTH, MAX_DEPTH):
            raise gibench.InputError(
                f"model={self.model} has no depth. Leave out min_depth and max_depth, "
                "or use model=diffusion."
            )

    def on(
        self,
        adjacency: Array,
        coordinates: Array | None = None,
        nodes: Sequence[str] | None = None,
    ) -> gibench.Dataset:
        """The dataset of this process on a graph. Signals are drawn when they are first read."""
        names = tuple(map(str, range(len(adjacency)) if nodes is None else nodes))
        signals = gibench.Signals.from_blocks(functools.partial(self._blocks, adjacency), names)
        return gibench.Dataset(signals, truth=adjacency, coordinates=coordinates)

    def on_shuffled(self, adjacency: Array, coordinates: Array | None = None) -> gibench.Dataset:
        """The same with the nodes in random order, for graphs whose numbering shows their edges."""
        order = stream(self.seed, "order").permutation(len(adjacency))
        return self.on(
            adjacency[np.ix_(order, order)], None if coordinates is None else coordinates[order]
        )

    def _spectrum(self, adjacency: Array) -> tuple[Array, Array]:
        """The eigenvectors of H, and its eigenvalues: one row for each H that can be drawn."""
        if self.model == "diffusion":
            eigenvalues, basis = np.linalg.eigh(gibench.diffusion_matrix(adjacency))
            return basis, eigenvalues ** np.arange(self.min_depth, self.max_depth + 1)[:, None]
        if self.model in ("heat", "polynomial"):
            basis, gains = _pygsp_filter(adjacency, self.model)
            return basis, gains[None]
        degrees = adjacency.sum(axis=1)
        eigenvalues, basis = np.linalg.eigh(np.diag(degrees) - adjacency)
        if self.model == "markov":
            return basis, (eigenvalues[None] / degrees.mean() + MARKOV_RIDGE) ** -0.5
        round_off = len(adjacency) * np.finfo(float).eps * eigenvalues[-1]
        return basis, np.where(eigenvalues > round_off, eigenvalues, np.inf)[None] ** -0.5

    def _blocks(self, adjacency: Array) -> Iterator[Array]:
        basis, gains = self._spectrum(adjacency)
        sources, depths = stream(self.seed, "sources"), stream(self.seed, "depths")
        noise = stream(self.seed, "noise") if self.noise else None
        source = self.source or ("uniform" if self.model == "diffusion" else "gaussian")
        rows = max(1, BLOCK_CELLS // len(basis))
        for start in range(0, self.signals, rows):
            shape = min(rows, self.signals - start), len(basis)
            if source == "uniform":
                block = sources.uniform(-math.sqrt(3), math.sqrt(3), shape)
            else:
                block = sources.standard_normal(shape)
            spectra = block @ basis
            spectra *= gains[depths.integers(len(gains), size=shape[0])]
            block = spectra @ basis.T
            if noise is not None:
                block += noise.normal(0, self.noise * math.sqrt(np.mean(gains**2)), shape)
            yield block


def _pygsp_filter(adjacency: Array, model: Model) -> tuple[Array, Array]:
    """PyGSP's Fourier basis of the graph, and its filter's exact gain at each frequency."""
    from pygsp import filters, graphs

    graph = graphs.Graph(adjacency, lap_type="combinatorial" if model == "heat" else "normalized")
    graph.compute_fourier_basis()
    if model == "heat":
        kernel = filters.Heat(graph, scale=HEAT_SCALE)
    else:  # The normalised Laplacian is I - T.
        kernel = filters.Filter(graph, lambda frequency: 1 + (1 - frequency) + (1 - frequency) ** 2)
    return graph.U, kernel.evaluate(graph.e)[0]
