"""What every benchmark uses: a table of results, a timer, a fresh process and its memory."""

import multiprocessing
import os
import re
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

T = TypeVar("T")


@dataclass(frozen=True)
class Measurements:
    """One table of results, with the sentences that say how it was measured."""

    title: str
    method: str
    columns: Sequence[str]
    rows: Sequence[Sequence[object]]

    def markdown(self) -> str:
        """The table as a section of a page."""
        rows = [self.columns, ["---"] * len(self.columns), *self.rows]
        lines = ["| " + " | ".join(map(_cell, row)) + " |" for row in rows]
        return "\n".join([f"### {self.title}", "", self.method, "", *lines, ""])


def _cell(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.0f}" if abs(value) >= 100 else f"{value:.3g}"
    return "" if value is None else str(value)


def best_time(work: Callable[[], T], *, repeats: int = 5, budget: float = 2.0) -> tuple[float, T]:
    """The least wall time of up to `repeats` calls, stopping after `budget` s, and the result."""
    times: list[float] = []
    while True:
        start = time.perf_counter()
        result = work()
        times.append(time.perf_counter() - start)
        if len(times) >= repeats or sum(times) > budget:
            return min(times), result


def in_fresh_process(work: Callable[..., T], *arguments: Any) -> tuple[T, float]:
    """Call a module-level function in a new process: its result and the process's peak MB."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_with_peak, work, arguments).result()


def _with_peak(work: Callable[..., T], arguments: tuple[Any, ...]) -> tuple[T, float]:
    return work(*arguments), resident(os.getpid()).peak


class Resident(NamedTuple):
    """A process's resident memory in MB. Unlike ru_maxrss, the peak is not inherited."""

    now: float
    peak: float


def resident(pid: int) -> Resident:
    """What Linux reports of a process's memory: zeros once it has ended."""
    try:
        status = Path(f"/proc/{pid}/status").read_text()
    except OSError:
        status = ""
    sizes = dict(re.findall(r"^(VmRSS|VmHWM):\s*(\d+) kB", status, re.MULTILINE))
    return Resident(*(int(sizes.get(name, 0)) * 1024 / 1e6 for name in ("VmRSS", "VmHWM")))


def markov(nodes: int, signals: int = 2000) -> str:
    """The dataset on which large graphs are timed."""
    return f"erdos-renyi[nodes={nodes},signals={signals},model=markov]"
