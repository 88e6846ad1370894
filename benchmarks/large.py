"""Whole comparisons and single methods at 1,000 nodes, against commit f2af2a8 and R's glasso."""

import json
import os
import shutil
import subprocess
import sys
import tempfile
import warnings
from functools import partial
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

import gibench
from benchmarks.measure import Measurements, best_time, in_fresh_process, markov
from gibench.recipes import as_signals

TIMED = True
EARLIER = "f2af2a8"
CHECKOUT = Path(__file__).parents[1]

# Both versions run this, so it uses only names that both have.
_FIT = """
import json, sys, time, warnings, numpy, scipy.optimize, gibench
signals = gibench.Signals(numpy.load(sys.argv[1]))
signals.covariance
warnings.filterwarnings("error", ".*stopped early")
start = time.perf_counter()
estimate = gibench.infer(signals, sys.argv[2])
print(json.dumps([time.perf_counter() - start, gibench.__file__]))
numpy.save(sys.argv[3], estimate.weights)
"""
_GLASSO = """
a <- commandArgs(TRUE); n <- as.integer(a[2])
s <- matrix(readBin(a[1], "double", n * n), n)
time <- system.time(fit <- glasso::glasso(s, rho = as.numeric(a[3])))
writeBin(as.vector(fit$wi), a[4]); cat(time[["elapsed"]])
"""


def run(quick: bool) -> list[Measurements]:
    """It needs git's history, and Rscript with the package glasso."""
    nodes = 100 if quick else 1000
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder)
        return [_against_earlier(nodes, scratch), _against_r(nodes, scratch), _tripled(nodes)]


def _python(tree: Path, scratch: Path, *arguments: object) -> str:
    """Run Python on the packages of one source tree, with one BLAS thread."""
    path = os.pathsep.join(str(tree / part) for part in ("", "plugins", "datasets"))
    environment = {**os.environ, "PYTHONPATH": path, "OMP_NUM_THREADS": "1"}
    command = [sys.executable, *map(str, arguments)]
    done = subprocess.run(command, cwd=scratch, env=environment, capture_output=True, text=True)
    if done.returncode:
        raise RuntimeError(done.stderr)
    return done.stdout


def _fit(tree: Path, scratch: Path, data: str, method: str) -> tuple[float, np.ndarray]:
    """The best time of up to three fits, each in a fresh process, and the graph."""
    np.save(scratch / "signals.npy", as_signals(data).values)
    times: list[float] = []
    while len(times) < 3 and sum(times) < 10:
        said = _python(tree, scratch, "-c", _FIT, "signals.npy", method, "graph.npy")
        seconds, source = json.loads(said)
        if not Path(source).is_relative_to(tree):
            raise RuntimeError(f"{source} ran in place of {tree}.")
        times.append(seconds)
    return min(times), np.load(scratch / "graph.npy")


def _against_earlier(nodes: int, scratch: Path) -> Measurements:
    earlier, data = scratch / EARLIER, markov(nodes)
    archive = subprocess.check_output(["git", "archive", EARLIER], cwd=CHECKOUT)
    earlier.mkdir()
    subprocess.run(["tar", "-x"], input=archive, cwd=earlier, check=True)
    for tree in (earlier, CHECKOUT):  # compiles the modules
        _python(tree, scratch, "-m", "gibench", "run", "-d", "ring")

    command = "-m", "gibench", "run", "-d", data, "--jobs", 2
    theirs, ours = (
        best_time(partial(_python, tree, scratch, *command), repeats=2, budget=200)[0]
        for tree in (earlier, CHECKOUT)
    )
    rows = [["the default comparison, two jobs", ours, EARLIER, theirs, theirs / ours]]
    diffused = f"erdos-renyi[nodes={3 * nodes // 10},signals=5000]"
    for method, own in (("egilmez", data), ("segarra", data), ("diffusion-fit", diffused)):
        theirs, ours = (_fit(tree, scratch, own, method)[0] for tree in (earlier, CHECKOUT))
        work = f"`{method}`" if own == data else f"`{method}` on `{own}`"
        rows.append([work, ours, EARLIER, theirs, theirs / ours])
    ours, theirs = (_fit(CHECKOUT, scratch, data, name)[0] for name in ("logspect", "segarra"))
    rows.append(["`logspect`", ours, "`segarra`", theirs, theirs / ours])
    return Measurements(
        f"Against commit {EARLIER}",
        f"On `{data}`, with one BLAS thread a process. The comparison is the whole command "
        f"`gibench run`, the better of two; it includes `auto`, which {EARLIER} lacks. A method's "
        "time starts from the covariance, and is the best of up to three.",
        ["work", "seconds", "against", "its seconds", "times faster"],
        rows,
    )


def _against_r(nodes: int, scratch: Path) -> Measurements:
    covariance, rows = as_signals(markov(nodes)).covariance, []
    covariance.tofile(scratch / "covariance")
    for alpha in (0.2, 0.05):
        ours, weights = _fit(CHECKOUT, scratch, markov(nodes), f"glasso[alpha={alpha}]")
        edges = np.triu(weights, 1) != 0
        row: list[object] = [alpha, int(edges.sum()), ours]
        if shutil.which("Rscript") is None:
            rows.append([*row, "missing", None, None])
            continue
        penalty = alpha * np.abs(np.triu(covariance, 1)).max()
        command = ["Rscript", "-e", _GLASSO, "covariance", str(nodes), f"{penalty:.17g}", "fit"]
        theirs = float(subprocess.check_output(command, cwd=scratch))
        precision = np.fromfile(scratch / "fit").reshape(nodes, nodes)
        differing = int((edges != (np.triu(precision + precision.T, 1) != 0)).sum())
        rows.append([*row, theirs, theirs / ours, differing])
    return Measurements(
        "glasso against R",
        "The same data and one thread. R's package glasso stops at its default threshold of 1e-4, "
        "and ours at its residual of 1e-6. Both start from the covariance.",
        ["alpha", "edges", "gibench, s", "R, s", "times faster", "edges that differ"],
        rows,
    )


def _tripled(nodes: int) -> Measurements:
    rows: list[list[object]] = []
    totals = []
    for size in (nodes, 3 * nodes):
        (times, gap), megabytes = in_fresh_process(_simple_and_projection, size)
        totals.append(sum(times[1:]))
        rows.append([size, *times, totals[-1] / totals[0], megabytes, f"{gap:.0e}"])
    return Measurements(
        f"The polytope at {3 * nodes:,} nodes",
        "The same model and 2,000 signals, on one thread. The projection is that of `correlation`. "
        "The peak is the whole process's, which also makes the data.",
        ["N", "basis, s", "simple, s", "projection, s", "both, over the first", "peak MB", "gap"],
        rows,
    )


def _simple_and_projection(nodes: int) -> tuple[list[float], float]:
    signals = as_signals(markov(nodes))
    graph = gibench.infer(signals, "correlation").diffusion
    with threadpool_limits(1), warnings.catch_warnings():
        warnings.filterwarnings("error", ".*solver", gibench.GibenchWarning)
        basis, polytope = best_time(lambda: signals.polytope.repaired(), repeats=1)
        simple, _ = best_time(partial(gibench.infer, signals, "simple"), repeats=1)
        projection, point = best_time(partial(polytope.project, graph), repeats=1)
    return [basis, simple, projection], point.gap
