"""Carry out a plan: open its store, choose its engine, and say what the user should know."""

import math
import os
import warnings
from collections import Counter
from collections.abc import Callable
from contextlib import closing, suppress
from dataclasses import replace

from threadpoolctl import threadpool_limits

from gibench.base.errors import GibenchWarning, InputError, some
from gibench.harness.backlog import backlog
from gibench.harness.dispatching import Dispatcher, Engine
from gibench.harness.environment import cores
from gibench.harness.judging import State
from gibench.harness.plan import Plan
from gibench.harness.progress import Progress
from gibench.harness.recording import Recorder, recognise_datasets
from gibench.harness.stages.tasks import TICK, Limits
from gibench.store import folders, schema
from gibench.store.results import StoredResults, export
from gibench.store.store import Store

# Below this many nodes a second BLAS thread gains nothing.
THREADED_FROM = 200
# What a worker is allowed for importing plugins, beyond the time limit.
IMPORT_SECONDS = 60


def run_plan(
    plan: Plan, command: str, on_progress: Callable[[Progress], None] = lambda progress: None
) -> tuple[StoredResults, Progress]:
    """Run what is not yet stored. results.csv is written even if this is interrupted."""
    progress, out = Progress(plan.size, paced_from=len(plan.settings)), plan.experiment.out
    _check_platform()
    with folders.writing(out) as connection:
        store = Store(connection)
        with closing(_engine(plan)) as engine, threadpool_limits(1):
            before = store.superseded()
            recognise_datasets(plan, store)
            recorder = Recorder(plan, store, command)
            try:
                Dispatcher(plan, store, recorder, engine, progress).run(on_progress)
            except BaseException:
                with suppress(Exception):
                    connection.rollback()
                    export(connection, out, plan.selection())
                raise
        replaced = [label for fit, label in store.superseded().items() if fit not in before]
        results = export(connection, out, plan.selection())
    _warn(plan, results, replaced)
    return results, progress


def _check_platform() -> None:
    try:
        import fcntl  # noqa: F401
    except ImportError:
        raise InputError(
            "Running a comparison needs Linux or macOS, whose means of stopping a worker process "
            "this system lacks. On Windows, use WSL. Everything else in gibench works here."
        ) from None


def _warn(plan: Plan, results: StoredResults, replaced: list[str]) -> None:
    doubts = []
    for plugin in plan.keys:
        if plan.experiment.out and plugin.kind != "dataset" and (doubt := plan.doubt(plugin)):
            doubts.append(
                f"{plugin.name} runs anew each time: its code cannot be followed ({doubt})."
            )
    if replaced:
        doubts.append(
            f"{len(replaced):,} earlier runs on {some(dict.fromkeys(replaced))} used other code, "
            "data or seeds. They have left the table; gibench.load(DIR, superseded=True) has them."
        )
    table, timeout = results.table, plan.experiment.timeout or math.inf
    if (slow := (table["status"] == "ok") & (table["seconds"] > timeout + TICK)).any():
        doubts.append(
            f"Runs of {some(table['method'][slow].unique())} count as successes although they took "
            f"longer than the present time limit of {timeout:g} s."
        )
    for doubt in doubts:
        warnings.warn(doubt, GibenchWarning, stacklevel=4)


def dry_run(plan: Plan) -> dict[tuple[str, str], Counter[tuple[State, str]]]:
    """For each dataset and setting, how many runs are in each state and why. Nothing is written."""
    counts: dict[tuple[str, str], Counter[tuple[State, str]]] = {}
    with threadpool_limits(1), stored_so_far(plan)() as connection:
        store = Store(connection)
        recognise_datasets(plan, store)
        for group in backlog(plan, store):
            for setting, ruling in zip(plan.settings, group.rulings, strict=True):
                place = group.planned.recipe.label, setting.label
                counts.setdefault(place, Counter())[ruling.state, ruling.reason] += 1
    return counts


def stored_so_far(plan: Plan) -> folders.Connect:
    """The store of the plan's folder to read, or an empty one."""
    out = plan.experiment.out
    if out is not None and (out / schema.FILE_NAME).exists():
        return folders.connector(out)
    return folders.held(schema.temporary_database())


def _engine(plan: Plan) -> Engine:
    experiment = plan.experiment
    limits = Limits(
        experiment.timeout, experiment.memory, 1, IMPORT_SECONDS + 5 * plan.slowest_load
    )
    if experiment.scheduler is not None:
        from gibench.harness.engines.cluster import ClusterEngine

        return ClusterEngine(experiment.scheduler, limits)
    from gibench.harness.engines.local import LocalEngine

    # The threads follow from the plan and not from --jobs, since they change round-off.
    threads = 1
    if plan.size == 1 and plan.datasets[0].first.size >= THREADED_FROM:
        allowed = os.environ.get("OMP_NUM_THREADS", "")
        threads = max(1, min(cores(), int(allowed))) if allowed.isdigit() else cores()
    return LocalEngine(experiment.jobs or cores(), replace(limits, threads=threads))
