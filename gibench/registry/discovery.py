"""Find plugins: installed entry points, plugin files, and functions decorated in this process."""

import hashlib
import importlib
import os
import pkgutil
import sys
import traceback
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager, redirect_stdout
from functools import cache
from importlib import metadata
from pathlib import Path
from types import ModuleType
from typing import Any

import pluggy

from gibench.errors import GibenchWarning, InputError, unknown
from gibench.registry import hooks
from gibench.registry.decorators import DECLARED
from gibench.registry.plugins import FIXED_COLUMNS, Plugin, plugin_of

FILE_MODULE_PREFIX = "gibench_file_"
OWN_PACKAGES = ("gibench", "gibench_methods", "gibench_datasets", "gibench_paper")


class _Decorated:
    """Offers the decorated functions among some objects through the hook."""

    def __init__(self, objects: Iterable[object]) -> None:
        self.functions = [item for item in objects if plugin_of(item)]

    @hooks.hookimpl
    def gibench_plugins(self) -> list[Any]:
        return self.functions


class Registry:
    """Every plugin by kind and name. One that is broken or repeats a name becomes a `problem`."""

    def __init__(self, files: Iterable[str | os.PathLike[str]] = ()) -> None:
        self.plugins: dict[str, dict[str, Plugin]] = {"method": {}, "dataset": {}, "metric": {}}
        self.suites: dict[str, Mapping[str, Any]] = {}
        self.problems: list[str] = []
        self._origins: dict[Plugin, str] = {}
        self._manager = pluggy.PluginManager("gibench")
        self._manager.add_hookspecs(hooks)
        for entry in entry_points():
            origin = f"{entry.dist.name} {entry.dist.version}" if entry.dist else entry.name
            with self._guard(f"{entry.name} ({origin})"):
                self._register(entry.load(), origin)
        for path in dict.fromkeys(Path(file).resolve() for file in files):
            if not path.is_file():
                raise InputError(f"There is no plugin file {path}.")
            with self._guard(path.name):
                count = len(self._origins), len(self.suites), len(self.problems)
                self._register(_load_file(path), path.name)
                if count == (len(self._origins), len(self.suites), len(self.problems)):
                    self.problems.append(
                        f"The plugin {path.name} registers nothing. Is @gibench.method missing?"
                    )
        installed = [f"{name}." for name in (*OWN_PACKAGES, *(e.module for e in entry_points()))]
        for (_, module, _), plugin in list(DECLARED.items()):
            if not f"{module}.".startswith((FILE_MODULE_PREFIX, *installed)):
                self._add(plugin, module)

    def find(self, kind: str, name: str | Callable[..., Any]) -> Plugin:
        """The plugin with a name, or the one that a decorated function carries."""
        if not isinstance(name, str):
            plugin = plugin_of(name)
            if plugin is None or plugin.kind != kind:
                raise InputError(f"{name!r} is not a {kind}. Decorate it with @gibench.{kind}.")
            return plugin
        known = self.plugins[kind]
        plugin = known.get(name) or known.get(name.replace("_", "-"))
        if plugin is None:
            raise unknown(kind, name, known)
        return plugin

    def origin(self, plugin: Plugin) -> str:
        """The distribution and version, file or module that a plugin came from."""
        return self._origins.get(plugin, plugin.function.__module__)

    @contextmanager
    def _guard(self, name: str) -> Iterator[None]:
        try:
            with redirect_stdout(sys.stderr):  # standard output is for results
                yield
        except (Exception, SystemExit) as error:
            self.problems.append(f"The plugin {name} is broken and was skipped: {_describe(error)}")

    def _register(self, source: object, origin: str) -> None:
        members = vars(source).values() if isinstance(source, ModuleType) else [source]
        for provider in (source, _Decorated(members)):
            # Each provider is called alone, so that a failure is known to be its own.
            self._manager.register(provider)
            try:
                self._manager.check_pending()
                self._collect(origin)
            finally:
                self._manager.unregister(provider)
        folders = vars(source).get("__path__", []) if isinstance(source, ModuleType) else []
        for module in pkgutil.iter_modules(folders):
            if not (module.ispkg or module.name.startswith(("_", "test_", "conftest"))):
                name = f"{source.__name__}.{module.name}"  # type: ignore[attr-defined]
                with self._guard(f"{name} ({origin})"):
                    self._register(importlib.import_module(name), origin)

    def _collect(self, origin: str) -> None:
        for functions in self._manager.hook.gibench_plugins():
            for function in functions:
                plugin = plugin_of(function)
                if plugin is None:
                    raise InputError(f"gibench_plugins returned the undecorated {function!r}.")
                self._add(plugin, origin)
        for suites in self._manager.hook.gibench_suites():
            for name, suite in suites.items():
                if self.suites.setdefault(name, suite) != suite:
                    self.problems.append(f'The suite "{name}" of {origin} repeats a name.')

    def _add(self, plugin: Plugin, origin: str) -> None:
        if plugin.kind == "metric" and plugin.name in FIXED_COLUMNS:
            self.problems.append(
                f'The metric "{plugin.name}" of {origin} was skipped: every table already has a '
                "column of that name."
            )
            return
        first = self.plugins[plugin.kind].setdefault(plugin.name, plugin)
        if first is plugin:
            self._origins.setdefault(plugin, origin)
            return
        problem = (
            f'The {plugin.kind} "{plugin.name}" of {origin} was skipped: it is a duplicate of the '
            f"one of {self._origins[first]}. Give it another name."
        )
        if problem not in self.problems:
            self.problems.append(problem)


@cache
def entry_points() -> list[metadata.EntryPoint]:
    """The installed plugins. gibench's own come first, so that no other can take their names."""
    found = metadata.entry_points(group="gibench")
    return sorted(found, key=lambda e: (e.module.split(".")[0] not in OWN_PACKAGES, e.name))


def discover(files: Iterable[str | os.PathLike[str]] = ()) -> Registry:
    """The registry as it is now, with a warning for each problem."""
    registry = Registry([files] if isinstance(files, str | os.PathLike) else files)
    for problem in registry.problems:
        warnings.warn(problem, GibenchWarning, stacklevel=3)
    return registry


def _load_file(path: Path) -> ModuleType:
    """Run a file as a module, from its source: cached bytecode can miss a quick edit."""
    source = path.read_bytes()
    digest = hashlib.sha256(os.fsencode(path)).hexdigest()[:12]
    module = ModuleType(FILE_MODULE_PREFIX + digest)
    vars(module).update(__file__=str(path), __source__=source)
    sys.modules[module.__name__] = module
    if str(path.parent) not in sys.path:
        sys.path.append(str(path.parent))  # it may import its neighbours
    exec(compile(source, path, "exec", dont_inherit=True), vars(module))
    return module


def _describe(error: BaseException) -> str:
    core = str(Path(__file__).parents[1]) + os.sep
    frames = [
        frame
        for frame in traceback.extract_tb(error.__traceback__)
        if not frame.filename.startswith((core, "<"))
    ]
    where = f" ({Path(frames[-1].filename).name}, line {frames[-1].lineno})" if frames else ""
    return f"{type(error).__name__}: {error}{where}"
