"""Signals on a graph of the user's own."""

from typing import Any

import gibench
from gibench_datasets._checks import MOST_NODES, check_count
from gibench_datasets._process import MAX_DEPTH, MIN_DEPTH, Model, Process, Source


def simulate(
    graph: Any,
    *,
    signals: int = 1000,
    model: Model = "diffusion",
    min_depth: int = MIN_DEPTH,
    max_depth: int = MAX_DEPTH,
    source: Source | None = None,
    noise: float = 0.0,
    shuffle: bool = False,
    seed: int = 0,
) -> gibench.Dataset:
    """Draw signals on an undirected graph, which becomes the dataset's truth.

    `graph` is an adjacency matrix (array, sparse or DataFrame), a NetworkX graph or a PyGSP graph.
    Its nodes keep their names and order, so that results line up with it. With `shuffle` they are
    put in random order and renamed 0, 1, ..., so that neither can tell a method about the edges.

    >>> import networkx
    >>> simulate(networkx.petersen_graph(), model="heat", signals=500).signals
    Signals(10 nodes, 500 observations)
    """
    process = Process(signals, model, min_depth, max_depth, source, noise, seed)
    if hasattr(graph, "n_vertices") or hasattr(graph, "number_of_nodes"):
        size = graph.n_vertices if hasattr(graph, "n_vertices") else graph.number_of_nodes()
        check_count("nodes", size, 2, MOST_NODES)
    checked = gibench.Estimate(graph, "adjacency", _names(graph))
    alone = [
        node for node, row in zip(checked.nodes, checked.weights, strict=True) if not row.any()
    ]
    if alone:
        raise gibench.InputError(
            f'{len(alone)} of the graph\'s nodes have no edge; the first is "{alone[0]}". '
            "Remove them or join them to the rest."
        )
    adjacency = checked.matrix / 2 + checked.matrix.T / 2
    coordinates = getattr(graph, "coords", None)
    if getattr(coordinates, "shape", None) != (len(adjacency), 2):
        coordinates = None
    if shuffle:
        return process.on_shuffled(adjacency, coordinates)
    return process.on(adjacency, coordinates, checked.nodes)


def _names(graph: Any) -> list[str] | None:
    """The graph's own node names, unless they are only positions."""
    if hasattr(graph, "nodes"):
        labels = graph.nodes
    elif hasattr(graph, "columns"):
        labels = graph.columns
    else:
        labels = getattr(graph, "signals", {}).get("name", ())
    return None if set(labels) == set(range(len(labels))) else [str(label) for label in labels]
