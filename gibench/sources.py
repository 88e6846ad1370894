"""Everything that can stand for data, turned into prepared datasets."""

import os
import sys
import warnings
from collections.abc import Mapping, Sequence
from contextlib import redirect_stdout
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from gibench.data import Dataset
from gibench.errors import GibenchError, GibenchWarning, InputError
from gibench.notes import collecting
from gibench.preparation import parse_steps, prepare
from gibench.registry.discovery import Registry, discover
from gibench.registry.plugins import plugin_of
from gibench.registry.specs import (
    Setting,
    expand_grid,
    format_parameters,
    format_spec,
    parse_spec,
)
from gibench.seeds import derive_seed, global_seed
from gibench.signals import Signals


@dataclass(frozen=True, eq=False)
class Source:
    """One dataset as the user named it. `origin` is a Setting, a Path or the data itself."""

    label: str
    origin: Any
    prepare: tuple[str, ...] | None = None
    truth: Any = None
    proxy: bool = False
    reading: Mapping[str, Any] = field(default_factory=dict)

    @property
    def seeded(self) -> bool:
        """Whether each seed gives other data."""
        return isinstance(self.origin, Setting) and "seed" in self.origin.plugin.parameters

    def load(self, seed: int = 0) -> Dataset:
        """The dataset, with its reference graph in place and its signals prepared."""
        with collecting(show_warnings=True) as notes:
            data = self._unprepared(seed)
            truth, proxy = data.truth, data.proxy or self.proxy
            if self.truth is not None:
                truth, proxy = as_graph(self.truth, data.signals.nodes), self.proxy
            signals = prepare(data.signals, data.prepare if self.prepare is None else self.prepare)
        every_note = tuple(dict.fromkeys([*signals.notes, *data.notes, *notes]))
        dataset = Dataset(signals, truth, proxy, data.coordinates, notes=every_note)
        for directed in dataset.notes[len(every_note) :]:
            warnings.warn(directed, GibenchWarning, stacklevel=2)
        return dataset

    def checked_load(self, seed: int) -> Dataset:
        """`load` for the user's own process: whatever goes wrong is reported under the label."""
        try:
            with redirect_stdout(sys.stderr), global_seed(seed):
                dataset = self.load(seed)
                _ = dataset.signals.covariance
        except GibenchError as error:
            if self.label.partition("[")[0] in str(error):
                raise
            raise InputError(f"{self.label}: {error}") from None
        except (Exception, SystemExit) as error:
            raise InputError(
                f"The dataset {self.label} could not be made: {type(error).__name__}: {error}"
            ) from error
        return dataset

    def _unprepared(self, seed: int) -> Dataset:
        data = self.origin
        if isinstance(data, Setting):
            seeded = {"seed": seed} if self.seeded else {}
            data = data.plugin.function(**{**data.given, **seeded})
        elif isinstance(data, Path):
            from gibench.readers import read_signals

            data = read_signals(data, **self.reading)
        return data if isinstance(data, Dataset) else Dataset(data)


def sources_of(
    data: Any,
    registry: Registry | None = None,
    *,
    parameters: Mapping[str, Any] | None = None,
    prepare: str | Sequence[str] | None = None,
    **options: Any,
) -> list[Source]:
    """The datasets that `data` names: one, or one for each setting of a grid."""
    steps = None if prepare is None else parse_steps(prepare)
    if not isinstance(data, str | os.PathLike) and not plugin_of(data):
        return [Source("data", data, steps, **options)]
    registry = registry or discover()
    if isinstance(data, str | os.PathLike) and _is_file(data, registry):
        if parameters:
            raise InputError(f"{data} is a file, so it has no parameters.")
        return [Source(Path(data).name, Path(data), steps, **options)]
    name, given = parse_spec(data) if isinstance(data, str) else (data, {})
    plugin = registry.find("dataset", name)
    sources = []
    for values in expand_grid(plugin.name, {**given, **(parameters or {})}):
        own_steps, shown = steps, {}
        if "prepare" in values and "prepare" not in plugin.parameters:
            own_steps = parse_steps(str(values.pop("prepare")))
            shown = {"prepare": "+".join(own_steps) or "none"}
        setting = Setting(plugin, plugin.bind(values))
        label = format_spec(plugin.name, format_parameters({**setting.given, **shown}))
        sources.append(Source(label, setting, own_steps, **options))
    return sources


def _is_file(data: str | os.PathLike[str], registry: Registry) -> bool:
    """A registered name wins over a file of that name, which ./name still reaches."""
    if not isinstance(data, str):
        return True
    name = data.partition("[")[0].strip()
    if name.replace("_", "-") in registry.plugins["dataset"] or name in registry.plugins["dataset"]:
        return False
    return os.path.isfile(data) or os.sep in name or "." in name


def one_source(data: Any, registry: Registry | None = None, **options: Any) -> Source:
    """The single dataset that `data` names."""
    sources = sources_of(data, registry, **options)
    if len(sources) > 1:
        raise InputError(f"{data} is a grid of {len(sources)} datasets, but one is needed here.")
    return sources[0]


def as_dataset(
    data: Any, *, seed: int = 0, registry: Registry | None = None, **options: Any
) -> Dataset:
    """One prepared dataset. Options are `prepare`, `truth`, `proxy` and `reading`.

    A generator gives the data of repeat 0 of a comparison with this `seed`.
    """
    source = one_source(data, registry, **options)
    return source.load(data_seed(source, seed, 0))


def as_signals(data: Any) -> Signals:
    """The prepared signals of an array, a DataFrame, Signals, a path or a dataset spec."""
    return data if isinstance(data, Signals) else as_dataset(data).signals


def as_graph(graph: Any, nodes: Sequence[str]) -> Any:
    """A graph as given, or read from its file."""
    if not isinstance(graph, str | os.PathLike):
        return graph
    from gibench.readers import read_graph

    return read_graph(graph, nodes)


def data_seed(source: Source, seed: int, repeat: int) -> int:
    """The seed of a generator's repeat. One written in the spec is used as it is for repeat 0."""
    if not source.seeded:
        return 0
    own = source.origin.given.get("seed")
    if own is None:
        return derive_seed("data", seed, source.origin.identity, repeat)
    return int(own) if repeat == 0 else derive_seed("data", source.origin.identity, repeat)
