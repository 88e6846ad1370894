"""The Simple method of Pasdeloup et al., and what it shares with their Sparse method."""

import warnings
from typing import Literal

import numpy as np
from numpy.typing import NDArray

import gibench

Covariance = Literal["sample", "shrinkage", "threshold", "spatial-sign", "tyler"]
Solver = Literal["auto", "cvxpy"]

CITATION = """@article{pasdeloup2018,
  author = {Pasdeloup, Bastien and Gripon, Vincent and Mercier, Gr{\\'e}goire and
            Pastor, Dominique and Rabbat, Michael G.},
  title = {Characterization and Inference of Graph Diffusion Processes from Observations of
           Stationary Signals},
  journal = {IEEE Transactions on Signal and Information Processing over Networks},
  year = {2018}
}"""


@gibench.method(output="diffusion", citation=CITATION)
def simple(
    signals: gibench.Signals, *, covariance: Covariance = "sample", solver: Solver = "auto"
) -> NDArray[np.float64]:
    """The diffusion matrix of the polytope with the least trace: the fewest self-loops.

    Minimises sum(l) over the eigenvalues l of the polytope. `covariance` chooses the estimator
    whose eigenvectors define the polytope.
    """
    polytope = polytope_of(signals, covariance)
    return cheapest(polytope, np.ones(len(signals.nodes)), solver)


def polytope_of(signals: gibench.Signals, covariance: Covariance) -> gibench.Polytope:
    """The signals' own polytope, or the one of another covariance estimator."""
    if covariance == "sample":
        return signals.polytope
    return gibench.Polytope.from_signals(signals, covariance=covariance)


def cheapest(
    polytope: gibench.Polytope, cost: NDArray[np.float64], solver: Solver
) -> NDArray[np.float64]:
    """The matrix with the least cost, warning of whatever makes it less trustworthy."""
    point = polytope.minimize(cost, solver)
    notes = [*polytope.notes, *point.notes]
    if not np.triu(point.matrix, 1).any():
        notes.append("The graph has no edges.")
    for note in notes:
        warnings.warn(note, gibench.GibenchWarning, stacklevel=3)
    return point.matrix
