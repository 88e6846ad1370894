"""How a plugin's remarks and warnings reach its result."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

MOST_NOTES = 20

_collected: ContextVar[list[str] | None] = ContextVar("gibench_notes", default=None)


def note(text: str) -> None:
    """Attach a remark, such as a goodness of fit, to the result being computed.

    It appears in `Estimate.notes` and in the row's `message`. For trouble, use `warnings.warn`,
    which is recorded there too.
    """
    notes = _collected.get()
    if notes is not None and str(text) not in notes and len(notes) < MOST_NOTES:
        notes.append(str(text))


@contextmanager
def collecting(*, show_warnings: bool = False) -> Iterator[list[str]]:
    """Gather the distinct notes and warnings of a block, in order."""
    notes: list[str] = []
    caught: dict[str, type[Warning]] = {}

    def record(message: Warning | str, category: type[Warning], *_: object) -> None:
        # Deprecations are addressed to a library's callers and say nothing about a result.
        if not issubclass(category, DeprecationWarning | ResourceWarning | ImportWarning):
            note(str(message))
            if len(caught) < MOST_NOTES:
                caught[str(message)] = category

    token = _collected.set(notes)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("always")
            warnings.showwarning = record  # type: ignore[assignment]
            yield notes
    finally:
        _collected.reset(token)
    if show_warnings:
        for message, category in caught.items():
            warnings.warn(message, category, stacklevel=4)
