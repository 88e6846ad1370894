"""Rank candidate graphs for given signals, and test whether signals are stationary on a graph."""

from gibench.selection.ranking import select
from gibench.selection.stationarity import StationarityResult, stationarity_test

__all__ = ["StationarityResult", "select", "stationarity_test"]
