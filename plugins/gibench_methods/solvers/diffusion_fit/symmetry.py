"""Other graphs with the same square, which a graph's symmetries give and no signals can rule out.

Let P be a permutation that commutes with T. If P^2 = I, then (TP)^2 = T^2. If T is bipartite and P
keeps its sides, applying P to one side alone also keeps T^2.
"""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from gibench_methods.solvers.diffusion_fit.spectrum import Array

Labels = NDArray[np.intp]

# A ring has 2N symmetries, so this many draws meet nearly every edge that it could have.
DRAWS_PER_NODE = 2
LEAST_DRAWS = 100
# An edge below this share of a typical weight may be noise, and must not hide a symmetry.
FAINT = 0.03


def rewirings(graph: Array, generator: np.random.Generator) -> Iterator[Array]:
    """Graphs with other edges and, if the weights share the edges' symmetry, the same square."""
    faint = FAINT * np.vdot(graph, graph) / graph.sum()
    edges = graph > faint
    # Whole numbers, so that their sums are exact in any order.
    codes = generator.integers(2**40, size=len(graph) + 1).astype(np.float64)
    colours = _refine(edges, np.zeros(len(graph), dtype=np.intp), codes)
    if colours.max() == len(graph) - 1:
        return
    nodes, side = np.arange(len(graph)), _side(edges)
    reference = np.argsort(_label(edges, colours, codes, generator))
    seen = {edges.tobytes()}
    for _ in range(max(LEAST_DRAWS, DRAWS_PER_NODE * len(graph))):
        image = reference[_label(edges, colours, codes, generator)]
        if not np.array_equal(edges[np.ix_(image, image)], edges):
            continue
        if side is not None and np.array_equal(side[image], side):
            image = np.where(side, image, nodes)
            other = graph[np.ix_(image, image)]
        elif np.array_equal(image[image], nodes) and not edges[nodes, image].any():
            other = (graph[image] + graph[:, image]) / 2
        else:
            continue
        if (key := (other > faint).tobytes()) not in seen:
            seen.add(key)
            yield other


def _refine(edges: NDArray[np.bool_], colours: Labels, codes: Array) -> Labels:
    """Split colours until nodes of one colour have neighbours of the same colours."""
    adjacency, last = edges.astype(float), colours.max()
    while True:
        keys = colours + 1j * (adjacency @ codes[colours])  # these sort by colour first
        order = keys.argsort()
        keys, colours = keys[order], np.zeros_like(colours)
        colours[order[1:]] = (keys[1:] != keys[:-1]).cumsum()
        if colours[order[-1]] in (last, len(colours) - 1):
            return colours
        last = colours[order[-1]]


def _label(
    edges: NDArray[np.bool_], colours: Labels, codes: Array, generator: np.random.Generator
) -> Labels:
    """Single out random nodes until each has its own colour. Two results suggest a symmetry."""
    while colours.max() < len(colours) - 1:
        largest = np.flatnonzero(colours == np.bincount(colours).argmax())
        colours = colours.copy()
        colours[generator.choice(largest)] = colours.max() + 1
        colours = _refine(edges, colours, codes)
    return colours


def _side(edges: NDArray[np.bool_]) -> NDArray[np.bool_] | None:
    """The first node's side of a connected bipartite graph, or None for any other graph."""
    side = np.arange(len(edges)) == 0
    while not np.array_equal(side, reached := side | edges @ (edges @ side)):
        side = reached
    return None if (edges & (side[:, None] == side)).any() else side
