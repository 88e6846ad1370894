"""The diffusion matrices that share the eigenvectors of the signals' covariance."""

from gibench.polytope.point import Point
from gibench.polytope.polytope import Polytope

__all__ = ["Point", "Polytope"]
