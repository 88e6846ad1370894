"""Measured signals. Their sources and terms are in data/CREDITS.md."""

import csv
from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

import gibench
from gibench_datasets import _citations
from gibench_datasets._download import PublishedFile, fetch

BUNDLED = Path(__file__).parent / "data"
EARTH_RADIUS_METRES = 6_378_137.0
WEATHER_NEIGHBOURS = 6

MOLENE = PublishedFile(
    "https://raw.githubusercontent.com/bgirault-usc/Molene-Dataset/"
    "a32fd4459e8ecaf986477a459b1a50b94dc75ab3/Matlab/grasp_molene_data.mat",
    "04d1d4b59d7709e48c02f30c439ba186a6eb1f67c489c203194004be90fa417d",
)
_HUNGARY = (
    "https://raw.githubusercontent.com/cmu-phil/example-causal-datasets/"
    "a23adc349a23fc34d258193b45c60522ca6355b4/real/hungary-chickenpox"
)
CHICKENPOX_CASES = PublishedFile(
    f"{_HUNGARY}/data/hungary-chickenpox.continuous.txt",
    "721987bdfbd512e15dd8deb4b5f7deb4032e6761d4558c2353450c68e852cf7d",
)
CHICKENPOX_BORDERS = PublishedFile(
    f"{_HUNGARY}/ground.truth/hungary_county_edges.txt",
    "ad24b724732aa70e2197c42fc29ec8481cfe27c36170c708d65b5cfa635b85be",
)


@gibench.dataset(default=True, citation=_citations.SACHS)
def sachs() -> gibench.Dataset:
    """Levels of 11 signalling molecules in 7466 cells, with the consensus network."""
    nodes, *cells = _rows(BUNDLED / "sachs.csv")
    _, *edges = _rows(BUNDLED / "sachs_edges.csv")
    signals = gibench.Signals(np.array(cells, dtype=float), nodes)
    return gibench.Dataset(signals, truth=_adjacency(edges, nodes))


@gibench.dataset(default=True, citation=_citations.GHCN_DAILY)
def us_weather() -> gibench.Dataset:
    """Daily temperature at 140 US stations in 2025, with nearest stations as a proxy graph."""
    header, *days = _rows(BUNDLED / "us_weather.csv")
    stations = {row[0]: row[1:] for row in _rows(BUNDLED / "us_weather_stations.csv")}
    names, *position = zip(*(stations[station] for station in header[1:]), strict=True)
    latitude, longitude = np.radians(np.array(position, dtype=float))
    mercator = EARTH_RADIUS_METRES * np.column_stack([longitude, np.arctanh(np.sin(latitude))])
    return gibench.Dataset(
        gibench.Signals(np.array([day[1:] for day in days], dtype=float), names),
        truth=_nearest_stations(latitude, longitude),
        proxy=True,
        coordinates=mercator,
    )


@gibench.dataset(citation=_citations.MOLENE)
def brittany() -> gibench.Dataset:
    """Hourly temperature at 37 stations in Brittany, as in the paper (downloaded once)."""
    from scipy.io import loadmat

    stations = loadmat(fetch(MOLENE), simplify_cells=True)["molene_graphs"][1]
    return gibench.Dataset(
        gibench.Signals(stations["data"][0].T, list(stations["node_names"])),
        coordinates=stations["coordinates"][:, :2],
        prepare="unit-norm",
    )


@gibench.dataset(citation=_citations.CHICKENPOX)
def chickenpox() -> gibench.Dataset:
    """Weekly cases in 20 Hungarian counties, with borders as a proxy graph (downloaded once)."""
    nodes, *weeks = _rows(fetch(CHICKENPOX_CASES), delimiter="\t")
    _, *borders = _rows(fetch(CHICKENPOX_BORDERS), delimiter="\t")
    signals = gibench.Signals(np.array(weeks, dtype=float), nodes)
    return gibench.Dataset(signals, truth=_adjacency(borders, nodes), proxy=True)


def _rows(path: Path, delimiter: str = ",") -> list[list[str]]:
    with path.open(newline="", encoding="utf-8") as file:
        return [row for row in csv.reader(file, delimiter=delimiter) if row]


def _adjacency(edges: Iterable[Sequence[str]], nodes: Sequence[str]) -> NDArray[np.float64]:
    """The undirected graph, without loops, of rows that start with two names."""
    adjacency = np.zeros((len(nodes), len(nodes)))
    for first, second, *_ in edges:
        i, j = nodes.index(first), nodes.index(second)
        adjacency[i, j] = adjacency[j, i] = i != j
    return adjacency


def _nearest_stations(
    latitude: NDArray[np.float64], longitude: NDArray[np.float64]
) -> NDArray[np.float64]:
    """Join each station to its nearest, with weight exp(-d_ij^2 / (s_i s_j)).

    d is the great-circle distance and s_i the distance from i to the last of its neighbours.
    """
    haversine = (
        np.sin((latitude[:, None] - latitude) / 2) ** 2
        + np.outer(np.cos(latitude), np.cos(latitude))
        * np.sin((longitude[:, None] - longitude) / 2) ** 2
    )
    distances = np.arcsin(np.sqrt(haversine))
    np.fill_diagonal(distances, np.inf)
    reach = np.sort(distances)[:, WEATHER_NEIGHBOURS - 1]
    near = distances <= reach[:, None]
    return np.where(near | near.T, np.exp(-(distances**2) / np.outer(reach, reach)), 0.0)
