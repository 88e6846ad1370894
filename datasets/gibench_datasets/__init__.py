"""The built-in datasets: generators, loaders and bundled data."""

from gibench_datasets._simulate import simulate

__all__ = ["simulate"]
