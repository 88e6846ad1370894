"""A hash of what a plugin computes: its code and whatever that code reaches.

Editing a helper or a constant changes it. Editing a comment, or another plugin in the same file,
does not.
"""

import dis
import functools
import hashlib
import importlib
import importlib.util
import sys
import sysconfig
import types
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from gibench.errors import InputError
from gibench.registry.plugins import Plugin

# Their versions are recorded with each run, but upgrading them does not discard a night's work.
_STACK = {"numpy", "scipy", "pandas", "cvxpy", "networkx", "pygsp", "matplotlib", "daqp", "pooch"}
_CORE_NUMERICS = ("estimate.py", "graphs.py", "moments.py", "signals.py", "harness/samples.py")
_INSTALLED = tuple({sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib")})
_NOT_STATE = {"__doc__", "__module__", "__dict__", "__weakref__", "__firstlineno__", "_abc_impl"}
_NOT_STATE |= {"__dataclass_fields__", "__slotnames__"}


def is_local_file(file: str | None) -> bool:
    """Whether a module's file is the user's own rather than an installed library's."""
    if file is None or not file.endswith(".py") or file.startswith(_INSTALLED):
        return False
    return not {"site-packages", "dist-packages"} & set(Path(file).parts)


@functools.cache
def core_hash() -> str:
    """A hash of the part of gibench itself that a stored graph depends on."""
    root = Path(__file__).parents[1]
    files = [root / name for name in _CORE_NUMERICS] + sorted(root.glob("polytope/*.py"))
    return hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()


class Fingerprint:
    """`hexdigest` is the hash, and `modules` names the modules whose code it followed."""

    def __init__(self, plugin: Plugin) -> None:
        self._home = _top(plugin.function.__module__)
        self._hash = hashlib.sha256(core_hash().encode())
        self._seen: dict[int, tuple[int, object]] = {}
        self._libraries: set[str] = set()
        self.modules: set[str] = set()
        self._visit(plugin.function)
        self._add(getattr(plugin, "output", ""))
        for file in plugin.files:
            try:
                self._hash.update(Path(file).read_bytes())
            except OSError as error:
                raise InputError(
                    f"{plugin.name} lists a file that cannot be read: {error}"
                ) from None
        self.hexdigest = self._hash.hexdigest()[:32]

    def _add(self, *parts: object) -> None:
        self._hash.update(ascii(parts).encode())

    def _follows(self, module: str | None) -> bool:
        """Code of the user's or of the plugin's package is followed; a library is hashed whole."""
        top = _top(module)
        if module == "gibench" or (top != self._home and top in {"gibench", *_STACK}):
            return False
        if top in sys.stdlib_module_names and top != self._home:
            return False
        file = _file_of(top)
        if top in (self._home, "__main__") or file is None or is_local_file(file):
            self.modules.add(module or "")
            return True
        if top not in self._libraries:
            self._libraries.add(top)
            self._add_library(Path(file))
        return False

    def _add_library(self, file: Path) -> None:
        files = sorted(file.parent.rglob("*")) if file.stem == "__init__" else [file]
        for member in files:
            if member.suffix == ".py":
                self._hash.update(member.read_bytes())
            elif member.suffix == ".so":
                self._add(member.name, member.stat().st_size)

    def _visit(self, value: Any, names: tuple[str, ...] = ()) -> None:
        """`names` are the attributes that the code at hand may look up on a module."""
        if value is None or type(value) in (bool, int, float, complex, str, bytes, type(...)):
            self._add(value)
        elif type(value) is tuple:  # not by identity: whether equal tuples are shared varies
            self._add("tuple", len(value))
            for item in value:
                self._visit(item, names)
        elif isinstance(value, types.ModuleType):
            self._visit_module(value, names)
        elif isinstance(value, set | frozenset):
            self._add(sorted(map(ascii, value)))
        elif id(value) in self._seen:
            self._add("again", self._seen[id(value)][0])
        else:
            self._seen[id(value)] = len(self._seen), value
            self._visit_object(value)

    def _visit_object(self, value: Any) -> None:
        if isinstance(value, np.ndarray) and not value.dtype.hasobject:
            self._add(value.dtype.str, value.shape)
            self._hash.update(value.tobytes())
        elif isinstance(value, list):
            self._visit(tuple(value))
        elif isinstance(value, dict | types.MappingProxyType):
            self._visit(tuple(value.items()))
        elif isinstance(value, types.FunctionType):
            self._visit_function(value)
        elif isinstance(value, type):
            self._add(value.__qualname__)
            if self._follows(value.__module__):
                members = {k: v for k, v in vars(value).items() if k not in _NOT_STATE}
                self._visit((value.__bases__, members))
        elif isinstance(value, types.MethodType):
            self._visit((value.__func__, value.__self__))
        elif isinstance(value, property):
            self._visit((value.fget, value.fset))
        elif isinstance(value, functools.cached_property):
            self._visit(value.func)
        elif callable(value) and "__wrapped__" in getattr(value, "__dict__", ()):
            self._visit(value.__wrapped__)  # a cache or a compiler around a function
        elif isinstance(value, staticmethod | classmethod):
            self._visit(value.__func__)
        else:
            self._visit(type(value))
            with suppress(Exception):  # locks and open files have no state worth hashing
                state = value.__reduce_ex__(4)
                if not isinstance(state, str):
                    state = tuple(tuple(p) if isinstance(p, Iterator) else p for p in state)
                self._visit(state)

    def _visit_function(self, function: types.FunctionType) -> None:
        names = tuple(name for code in _codes(function.__code__) for name in code.co_names)
        for cell in function.__closure__ or ():
            with suppress(ValueError):  # a cell that was never filled
                self._visit(cell.cell_contents, names)
        if not self._follows(function.__globals__.get("__name__")):
            self._add(function.__qualname__)
            return
        self._visit((function.__defaults__, function.__kwdefaults__))
        for code in _codes(function.__code__):
            self._add(code.co_code, code.co_names, code.co_varnames, code.co_exceptiontable)
            self._visit(tuple(_constants(code, function.__doc__)))
            recent: list[Any] = [0, None]
            for step in dis.get_instructions(code):
                if step.opname in ("LOAD_GLOBAL", "LOAD_NAME"):
                    self._visit(function.__globals__.get(step.argval), names)
                elif step.opname == "IMPORT_NAME":
                    self._visit_import(function, step.argval, recent[-2], recent[-1], names)
                if step.opname != "EXTENDED_ARG":
                    recent.append(step.argval)

    def _visit_import(
        self, function: Any, name: str, level: int, members: Any, names: tuple[str, ...]
    ) -> None:
        """An import inside a function. Only the user's own modules are imported to look."""
        with suppress(Exception):  # the run will report it
            name = importlib.util.resolve_name(
                "." * level + name, function.__globals__.get("__package__")
            )
            if self._follows(name):
                self._visit(__import__(name, fromlist=members or ["__name__"]), names)

    def _visit_module(self, module: types.ModuleType, names: tuple[str, ...]) -> None:
        if not self._follows(module.__name__):
            self._add(module.__name__)
            return
        for name in names:
            if name in vars(module) and not name.startswith("__"):
                others = tuple(other for other in names if other != name)
                self._visit(vars(module)[name], others)


def _top(module: str | None) -> str:
    return (module or "__main__").partition(".")[0]


def _file_of(top: str) -> str | None:
    if top in sys.modules:
        file: str | None = vars(sys.modules[top]).get("__file__")
        return file
    with suppress(ImportError, ValueError):
        spec = importlib.util.find_spec(top)
        return spec.origin if spec else None
    return None


def _codes(code: types.CodeType) -> Iterator[types.CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            yield from _codes(constant)


def _constants(code: types.CodeType, docstring: str | None) -> Iterator[Any]:
    for position, constant in enumerate(code.co_consts):
        is_docstring = position == 0 and isinstance(constant, str) and constant == docstring
        if not (is_docstring or isinstance(constant, types.CodeType)):
            yield constant
