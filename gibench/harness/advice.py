"""Warnings that come before the first run, about an experiment that will mislead or not end."""

import warnings
from collections import Counter
from collections.abc import Iterable, Sequence

import numpy as np

from gibench.base.errors import GibenchWarning
from gibench.core.signals import Signals
from gibench.harness import cost
from gibench.recipes import Recipe
from gibench.registry.plugins import Method, Plugin

# Variances 10,000 times apart put the smaller below the usual penalties of the larger.
MIXED_UNITS = 100
# With no time limit, a run that would take more seconds than this is too long.
TOO_LONG = 900.0


def on_units(recipe: Recipe, signals: Signals) -> None:
    """Warn if a user's own nodes seem to be in different units."""
    spread = np.sqrt(signals.covariance.diagonal())
    least = int(np.argmin(np.where(spread > 0, spread, np.inf)))
    if not recipe.built_in and spread.max() > MIXED_UNITS * spread[least] > 0:
        warnings.warn(
            f'{recipe.label}: "{signals.nodes[spread.argmax()]}" varies '
            f'{spread.max() / spread[least]:,.0f} times as much as "{signals.nodes[least]}", so '
            "many methods will see only the larger nodes. If their units differ, add "
            "--prepare standardize.",
            GibenchWarning,
            stacklevel=4,
        )


def on_pairing(datasets: Sequence[tuple[Recipe, int]]) -> None:
    """Warn of a sweep whose points have one size, and so could share their graphs."""
    points = {
        (recipe.origin.plugin.name, size, recipe.origin.identity)
        for recipe, size in datasets
        if recipe.seeded and "seed" not in recipe.origin.given
    }
    sweeps = Counter((name, size) for name, size, _ in points)
    if swept := sorted(name for (name, _), count in sweeps.items() if count > 1):
        warnings.warn(
            f"Each setting of {swept[0]} draws graphs of its own, which blurs their differences. "
            "With --paired, a repeat keeps its graph across them.",
            GibenchWarning,
            stacklevel=4,
        )


def on_size(
    label: str,
    shape: tuple[int, int],
    named: Iterable[Plugin],
    known: Iterable[Method],
    timeout: float | None = None,
    stacklevel: int = 3,
) -> None:
    """Warn of the `named` methods that would take too long, and list the `known` that would not.

    `shape` is the data's observations and nodes.
    """
    (observations, nodes), limit = shape, timeout or TOO_LONG
    if nodes < cost.ESTIMATED_FROM:
        return

    def times(methods: Iterable[Plugin]) -> dict[str, float]:
        rivals = (m for m in methods if isinstance(m, Method) and m.role != "control")
        counts = {method.name: cost.products(method, nodes, observations) for method in rivals}
        return {name: cost.seconds(count, nodes) for name, count in counts.items() if count}

    slow = [f"{name} (about {_span(time)})" for name, time in times(named).items() if time > limit]
    if slow:
        quick = sorted(name for name, time in times(known).items() if time <= limit)
        within = f"the time limit of {timeout:g} s" if timeout else _span(limit)
        warnings.warn(
            f"{label} has {nodes:,} nodes. With default parameters, a run of these methods is "
            f"unlikely to finish within {within}: {', '.join(slow)}."
            + (f" These should: {', '.join(quick)}." if quick else ""),
            GibenchWarning,
            stacklevel=stacklevel,
        )


def on_projections(label: str, nodes: int, timeout: float | None = None, remedy: str = "") -> None:
    """Warn if a projection would take too long."""
    if nodes < cost.ESTIMATED_FROM:
        return
    if (time := cost.seconds(cost.PROJECTION_PRODUCTS, nodes)) > (timeout or TOO_LONG):
        warnings.warn(
            f"{label} has {nodes:,} nodes, so each projection takes about {_span(time)}"
            f"{', which is over the time limit' if timeout else ''}.{remedy}",
            GibenchWarning,
            stacklevel=5,
        )


def _span(seconds: float) -> str:
    for unit, length in (("days", 86_400), ("hours", 3600), ("minutes", 60)):
        if seconds >= 2 * length:
            return f"{float(f'{seconds / length:.2g}'):,.0f} {unit}"
    return f"{seconds:.0f} s" if seconds >= 1 else f"{seconds:.1g} s"
