"""Each method's time at 100, 300 and 1,000 nodes, in seconds and in matrix products."""

import warnings
from functools import partial

import numpy as np
from threadpoolctl import threadpool_limits

import gibench
from benchmarks.measure import Measurements, best_time, in_fresh_process, markov
from gibench.harness import cost
from gibench.harness.advice import TOO_LONG
from gibench.harness.stages.fitting import preload
from gibench.recipes import as_signals
from gibench.registry.discovery import Registry

TIMED = True
SIGNALS = 2000
PROJECTION = "a projection"


def run(quick: bool) -> list[Measurements]:
    """Every built-in method but the controls."""
    sizes = (10, 20, 40) if quick else (100, 300, 1000)
    products = [_product_seconds(nodes) for nodes in sizes]
    declared = {
        name: cost.products(method, sizes[-1], SIGNALS)
        for name, method in sorted(Registry().methods.items())
        if method.role != "control"
    }
    rows: list[list[object]] = []
    for name, count in {**declared, PROJECTION: cost.PROJECTION_PRODUCTS}.items():
        too_long = (count or 0) * products[-1] > TOO_LONG
        times, megabytes = in_fresh_process(_times, name, sizes[: len(sizes) - too_long])
        counts = [float(f"{time / one:.2g}") for time, one in zip(times, products, strict=False)]
        missing = ["not run"] * too_long
        peak = None if too_long else megabytes
        rows.append([name, *times, *missing, *counts, *missing, peak])
    milliseconds = ", ".join(f"{1000 * time:.2g}" for time in products)
    method = (
        f"Default parameters and one thread, on `{markov(sizes[-1], SIGNALS)}` and smaller. "
        f"One N x N product in double precision takes {milliseconds} ms. As in a comparison, the "
        "covariance, distances and basis are computed beforehand. The projection is that of "
        "`correlation`. The peak is that of a process that also makes the data."
    )
    columns = [f"{unit}, {nodes}" for unit in ("s", "products") for nodes in sizes]
    return [Measurements("Every method", method, ["method", *columns, "peak MB"], rows)]


def _product_seconds(nodes: int) -> float:
    matrix = np.random.default_rng(0).random((nodes, nodes))
    with threadpool_limits(1):
        return best_time(lambda: matrix @ matrix, repeats=30)[0]


def _times(name: str, sizes: tuple[int, ...]) -> list[float]:
    times = []
    with threadpool_limits(1), warnings.catch_warnings(action="ignore"):
        warnings.filterwarnings("error", ".*stopped early", gibench.GibenchWarning)
        for nodes in sizes:
            signals = as_signals(markov(nodes, SIGNALS))
            polytope, _ = signals.polytope.repaired(), signals.distances
            if name == PROJECTION:
                work = partial(polytope.project, gibench.infer(signals, "correlation").diffusion)
            else:
                preload(method := Registry().methods[name])
                work = partial(method.function, signals)
            times.append(best_time(work, budget=1)[0])
    return times
