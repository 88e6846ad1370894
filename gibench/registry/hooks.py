"""The pluggy hooks. Decorated functions in a plugin's module are offered through them too."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

import pluggy

hookspec = pluggy.HookspecMarker("gibench")
hookimpl = pluggy.HookimplMarker("gibench")


@hookspec
def gibench_plugins() -> Iterable[Callable[..., Any]]:  # type: ignore[empty-body]
    """Return functions decorated with `gibench.method`, `gibench.dataset` or `gibench.metric`."""


@hookspec
def gibench_suites() -> Mapping[str, Mapping[str, Any]]:  # type: ignore[empty-body]
    """Return experiments by name, each a mapping with the keys of a config file."""
