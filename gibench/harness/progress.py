"""Show on standard error how far a comparison is, and that a long run is alive."""

import shutil
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass, field
from datetime import timedelta

REDRAW_SECONDS = 0.2
# Where a line cannot be redrawn, as in a log file, a new one is printed this often.
LOG_SECONDS = 5.0
LONG_SECONDS = 3.0
BAR_WIDTH = 10


@dataclass
class Progress:
    """`to_do` starts as the whole plan, and falls as runs turn out to be stored.

    `longest` names the run that has been under way the longest, with its seconds. The pace is
    known after `paced_from` runs, since the longest come first.
    """

    to_do: int
    done: int = 0
    stored: int = 0
    failed: int = 0
    failed_scores: int = 0
    paced_from: int = 1
    longest: tuple[str, float] | None = None
    started: float = field(default_factory=time.monotonic)


def describe(progress: Progress, elapsed: float) -> str:
    """One line: the runs done, the time left at the pace so far or else spent, and a long run."""
    text = f"{progress.done:,}/{progress.to_do:,} runs"
    if progress.failed:
        text += f", {progress.failed:,} failed"
    if progress.paced_from <= progress.done < progress.to_do:
        text += f", about {_clock(elapsed * (progress.to_do - progress.done) / progress.done)} left"
    else:
        text += f" after {_clock(elapsed)}"
    if progress.longest and progress.longest[1] >= LONG_SECONDS:
        text += f"; {_running(*progress.longest)}"
    return text


@contextmanager
def progress_display(enabled: bool | None = True) -> Iterator[Callable[[Progress], None]]:
    """A function to call with each new state. None enables it where a line can be redrawn."""
    with closing(_Line(enabled)) as line:

        def show(progress: Progress) -> None:
            if line.is_due(elapsed := time.monotonic() - progress.started):
                filled = BAR_WIDTH * progress.done // max(progress.to_do, 1)
                bar = f"[{'#' * filled:<{BAR_WIDTH}}] " if line.redraws else ""
                line.show(bar + describe(progress, elapsed))

        yield show


@contextmanager
def heartbeat(label: str, enabled: bool | None = True) -> Iterator[None]:
    """Show for how long a call in this process has run, once that is long."""
    line, ended, started = _Line(enabled), threading.Event(), time.monotonic()

    def beat() -> None:
        ended.wait(LONG_SECONDS)
        while not ended.wait(REDRAW_SECONDS):
            if line.is_due(elapsed := time.monotonic() - started):
                line.show(_running(label, elapsed))

    if not line.enabled:
        yield
        return
    thread = threading.Thread(target=beat, daemon=True)
    thread.start()
    try:
        yield
    finally:
        ended.set()
        thread.join()
        line.close()


class _Line:
    """A line of standard error, redrawn where it can be, and otherwise printed ever more rarely."""

    def __init__(self, enabled: bool | None) -> None:
        self._terminal = getattr(sys.stderr, "isatty", bool)()  # a logger's stream may not say
        self.redraws = self._terminal or "ipykernel" in sys.modules
        self.enabled = self.redraws if enabled is None else enabled
        self._shown_at, self._width = time.monotonic(), 0

    def is_due(self, elapsed: float) -> bool:
        pause = REDRAW_SECONDS if self.redraws else max(LOG_SECONDS, elapsed / 10)
        return self.enabled and time.monotonic() - self._shown_at >= pause

    def show(self, text: str) -> None:
        self._shown_at = time.monotonic()
        if self.redraws:
            if self._terminal:  # a line that wraps cannot be redrawn
                text = text[: shutil.get_terminal_size().columns - 1]
            text = text.ljust(self._width)
            self._width = len(text)
        print(text, end="\r" if self.redraws else "\n", file=sys.stderr, flush=True)

    def close(self) -> None:
        if self._width:
            print(" " * self._width, end="\r", file=sys.stderr, flush=True)


def _running(label: str, seconds: float) -> str:
    return f"{label} has run for {_clock(seconds)}"


def _clock(seconds: float) -> timedelta:
    return timedelta(seconds=round(seconds))
