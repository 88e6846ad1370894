"""A metric."""

import gibench


@gibench.metric(higher_is_better=None)
def hub_share(estimate: gibench.Estimate) -> float:
    """The share of the edge weight that touches the heaviest node: 1 for a star."""
    degrees = estimate.weights.sum(axis=1)
    return float(2 * degrees.max() / degrees.sum()) if degrees.any() else 0.0
