"""The polytope's solvers against CVXPY, HiGHS and DAQP, and how far they reach."""

import itertools
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np
from threadpoolctl import threadpool_limits

import gibench
from benchmarks.measure import Measurements, best_time, in_fresh_process
from gibench.base.arrays import Array
from gibench.recipes import as_dataset

TIMED = True
TASKS = ("simple", "sparse", "projection")
FAMILIES = ("geometric", "erdos-renyi")
CVXPY = "CVXPY with Clarabel"


@dataclass(frozen=True)
class Case:
    """A basis, and the diffusion matrix of the reference graph, which is what gets projected."""

    label: str
    basis: Array
    truth: Array

    def cost(self, task: str) -> Array:
        """The objective's linear term. Sparse's is scaled to 1, which the peers need."""
        if task == "projection":
            return np.asarray(-np.sum(self.truth @ self.basis * self.basis, axis=0))
        cost = np.ones(len(self.basis)) if task == "simple" else self.basis.sum(axis=0) ** 2
        cost[0] = 0
        return np.asarray(cost / cost.max())

    def objective(self, task: str, eigenvalues: Array) -> float:
        """The objective at some eigenvalues."""
        square = eigenvalues @ eigenvalues / 2 if task == "projection" else 0
        return float(self.cost(task) @ eigenvalues + square)

    def least_entry(self, eigenvalues: Array) -> float:
        """The least of all entries at some eigenvalues."""
        return float(np.min(self.basis * eigenvalues @ self.basis.T))

    def solve(self, task: str) -> gibench.Point:
        """Solve from the bare basis, so that setting up the polytope is timed too."""
        polytope = gibench.Polytope(self.basis)
        if task == "projection":
            return polytope.project(self.truth)
        return polytope.minimize(self.cost(task))


def run(quick: bool) -> list[Measurements]:
    """Ratios to peers, the largest case, and growth with nodes and with observations."""
    middle, large, largest = (20, 60, 120) if quick else (100, 200, 1000)
    with threadpool_limits(1):
        real = ["sachs"] if quick else ["sachs", "us-weather"]
        cases = [_synthetic("geometric", 10, 1000), *map(_real, real)]
        cases += [_synthetic(family, middle) for family in FAMILIES]
        cases += [_synthetic("geometric", large)]
        # DAQP's time varies most with the graph, so the projection gets a second family.
        second = (_synthetic("erdos-renyi", large), "projection")
        peers, cvxpy_seconds = _against_peers([*itertools.product(cases, TASKS), second])
        return [
            peers,
            _projection_over_graphs(large, 2 if quick else 5),
            _largest(largest, large, cvxpy_seconds),
            _growth_with_nodes((30, 60) if quick else (25, 50, 100, 200, 400, 600)),
            _growth_with_observations(middle, (10**3, 10**4) if quick else (10**3, 10**4, 10**5)),
        ]


def _real(spec: str, seed: int = 0, label: str | None = None) -> Case:
    dataset = as_dataset(spec, seed=seed)
    basis = np.array(dataset.signals.polytope.basis)
    return Case(label or spec, basis, gibench.diffusion_matrix(dataset.truth))


def _synthetic(family: str, nodes: int, signals: int = 100_000) -> Case:
    return next(_draws(family, nodes, signals))


def _draws(family: str, nodes: int, signals: int = 100_000) -> Iterator[Case]:
    """Seeds from 0, except where the polytope has collapsed, which is solved in closed form."""
    spec = f"{family}[nodes={nodes},signals={signals}]"
    drawn = (_real(spec, seed, family) for seed in itertools.count())
    return (case for case in drawn if case.basis[:, 0].min() > 0)


def _cvxpy(rows: Array, cost: Array, quadratic: bool) -> Array:
    import cvxpy

    x = cvxpy.Variable(len(cost))
    objective = cost @ x + cvxpy.sum_squares(x) / 2 if quadratic else cost @ x
    constraints = [rows @ x >= 0, x >= -1, x <= 1, x[0] == 1]
    cvxpy.Problem(cvxpy.Minimize(objective), constraints).solve("CLARABEL", max_threads=1)
    return np.asarray(x.value)


def _highs(method: str, rows: Array, cost: Array) -> Array:
    from scipy.optimize import linprog

    bounds = [(1, 1)] + [(-1, 1)] * (len(cost) - 1)
    options = {"primal_feasibility_tolerance": 1e-8, "dual_feasibility_tolerance": 1e-8}
    found = linprog(cost, -rows, np.zeros(len(rows)), bounds=bounds, method=method, options=options)
    return np.asarray(found.x)


def _daqp(rows: Array, cost: Array) -> Array:
    import daqp

    size = len(cost)
    upper = np.r_[np.ones(size), np.full(len(rows), 1e30)]
    lower = np.r_[1, -np.ones(size - 1), np.zeros(len(rows))]
    return np.asarray(daqp.solve(np.eye(size), cost, rows, upper, lower, primal_tol=1e-8)[0])


def _peers(case: Case, task: str) -> dict[str, Callable[[], Array]]:
    left, right = np.triu_indices(len(case.basis))
    rows, cost = np.ascontiguousarray(case.basis[left] * case.basis[right]), case.cost(task)
    if task == "projection":
        return {CVXPY: partial(_cvxpy, rows, cost, True), "DAQP": partial(_daqp, rows, cost)}
    return {
        CVXPY: partial(_cvxpy, rows, cost, False),
        "HiGHS simplex": partial(_highs, "highs-ds", rows, cost),
        "HiGHS interior point": partial(_highs, "highs-ipm", rows, cost),
    }


def _against_peers(runs: list[tuple[Case, str]]) -> tuple[Measurements, dict[str, float]]:
    """The table, and CVXPY's least seconds for each task at the last run's size."""
    for warm_up in _peers(runs[0][0], "simple").values():
        warm_up()
    rows: list[list[object]] = []
    cvxpy_seconds: dict[str, float] = {}
    for case, task in runs:
        seconds, point = best_time(partial(case.solve, task), budget=1)
        timed = {name: best_time(peer, budget=1) for name, peer in _peers(case, task).items()}
        objective = case.objective(task, point.eigenvalues)
        excess = [objective - case.objective(task, found) for _, found in timed.values()]
        cvxpy = timed.pop(CVXPY)[0]
        if len(case.basis) == len(runs[-1][0].basis):
            cvxpy_seconds[task] = min(cvxpy, cvxpy_seconds.get(task, np.inf))
        fastest = min(timed, key=lambda name: timed[name][0])
        rows.append(
            [
                *(case.label, len(case.basis), task, 1000 * seconds),
                *(cvxpy / seconds, timed[fastest][0] / seconds, fastest),
                *(f"{max(excess, key=abs):.0e}", *_accuracy(case, point)),
            ]
        )
    method = (
        "One thread. Each ratio is the peer's time over gibench's, each the best of up to 5 "
        "runs, or one run if it takes over a second. Peers have tolerance 1e-8 and get all "
        "constraints ready made; gibench's time includes setting up and checking. The other peer "
        "is the faster of HiGHS's two methods, or DAQP for a projection, which is that of the "
        "reference graph. The objective column is gibench's minus the furthest peer's. A "
        "synthetic graph is the first seed from 0 whose polytope has not collapsed."
    )
    columns = ["data", "N", "task", "ms", "x CVXPY", "x other", "other", "objective"]
    table = Measurements("Against peers", method, [*columns, "least entry", "gap"], rows)
    return table, cvxpy_seconds


def _projection_over_graphs(nodes: int, count: int) -> Measurements:
    rows: list[list[object]] = []
    for family in FAMILIES:
        ratios, differences = [], []
        for case in itertools.islice(_draws(family, nodes), count):
            seconds, point = best_time(partial(case.solve, "projection"), budget=1)
            peer, found = best_time(_peers(case, "projection")["DAQP"], budget=1)
            ratios.append(peer / seconds)
            differences.append(np.abs(point.eigenvalues - found).max())
        spread = min(ratios), float(np.median(ratios)), max(ratios)
        rows.append([family, *spread, f"{max(differences):.0e}"])
    method = (
        f"DAQP's time on all constraints over gibench's, measured as above, on the first {count} "
        "graphs of each family. Both times vary with the graph."
    )
    columns = ["data", "least", "median", "most", "largest difference of an eigenvalue"]
    return Measurements(f"Projection against DAQP, N = {nodes}", method, columns, rows)


def _accuracy(case: Case, point: gibench.Point) -> tuple[str, str]:
    return f"{case.least_entry(point.eigenvalues):.0e}", f"{point.gap:.0e}"


def _largest(nodes: int, cvxpy_nodes: int, cvxpy_seconds: dict[str, float]) -> Measurements:
    geometric, random = (_synthetic(family, nodes, 50_000) for family in FAMILIES)
    runs = [(case, task, 1) for case in (geometric, random) for task in TASKS]
    rows: list[list[object]] = []
    for case, task, threads in [*runs, (geometric, "simple", 2), (geometric, "projection", 2)]:
        (seconds, point), megabytes = in_fresh_process(_profile, case, task, threads)
        ratio = seconds / cvxpy_seconds[task] if threads == 1 else None
        row = [case.label, task, threads, seconds, ratio, megabytes]
        rows.append([*row, *_accuracy(case, point)])
    method = (
        "One run in a fresh process, whose peak resident memory is given, on the basis of 50,000 "
        "signals. CVXPY's time is its least for that task in the first table."
    )
    columns = ["data", "task", "threads", "seconds", f"over CVXPY's at N = {cvxpy_nodes}"]
    columns += ["peak MB", "least entry", "gap"]
    return Measurements(f"{nodes} nodes", method, columns, rows)


def _profile(case: Case, task: str, threads: int) -> tuple[float, gibench.Point]:
    with threadpool_limits(threads):
        return best_time(partial(case.solve, task), repeats=1)


def _milliseconds(case: Case) -> list[float]:
    return [1000 * best_time(partial(case.solve, task), budget=0.5)[0] for task in TASKS]


def _growth_with_nodes(sizes: tuple[int, ...]) -> Measurements:
    times = [_milliseconds(_synthetic("geometric", size, 20_000)) for size in sizes]
    rows: list[list[object]] = [[size, *row] for size, row in zip(sizes, times, strict=True)]
    half = len(sizes) // 2 - 1
    powers = np.polyfit(np.log(sizes[half:]), np.log(times[half:]), 1)[0]
    rows.append([f"power of N, from {sizes[half]}", *(f"{power:.1f}" for power in powers)])
    method = (
        "Milliseconds on one thread, for 20,000 signals on geometric graphs, the harder family."
    )
    return Measurements("Growth with nodes", method, ["N", *TASKS], rows)


def _growth_with_observations(nodes: int, counts: tuple[int, ...]) -> Measurements:
    rows = []
    for count in counts:
        values = as_dataset(f"erdos-renyi[nodes={nodes},signals={count}]").signals.values
        seconds, _ = best_time(partial(gibench.Polytope.from_signals, values))
        rows.append(
            [count, 1000 * seconds, *_milliseconds(_synthetic("erdos-renyi", nodes, count))]
        )
    method = (
        f"Milliseconds on one thread, for Erdős-Rényi graphs of {nodes} nodes. Only the basis, "
        "which includes checking the signals and their covariance, reads the observations."
    )
    return Measurements("Growth with observations", method, ["M", "basis", *TASKS], rows)
