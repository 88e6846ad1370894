"""The built-in datasets: generators, loaders and bundled data."""
