"""An experiment, checked and expanded into datasets, settings and metrics."""

import dataclasses
import time
import warnings
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from threadpoolctl import threadpool_limits

from gibench.data import Dataset
from gibench.errors import GibenchWarning, InputError, unknown
from gibench.harness import rows, samples
from gibench.harness.collapse import advise_on_collapse
from gibench.harness.experiment import Experiment, checked, normalised, reading_options
from gibench.harness.inference import method_settings
from gibench.harness.tasks import Sample
from gibench.registry.discovery import Registry
from gibench.registry.fingerprint import Fingerprint
from gibench.registry.modules import OWN_PACKAGES
from gibench.registry.plugins import Plugin
from gibench.registry.specs import Setting
from gibench.sources import Source, data_seed, sources_of

MAX_RUNS = 10_000_000


@dataclass(frozen=True, eq=False)
class Data:
    """A dataset of the plan, with the record of its first repeat.

    `loaded` is None for a generator, whose repeats are made where and when they are needed.
    """

    source: Source
    first: Sample
    loaded: Dataset | None


class Plan:
    """Making a plan loads every dataset once, so that bad input fails before anything runs."""

    def __init__(
        self,
        experiment: Experiment,
        registry: Registry,
        on_data: Callable[[str, Sample], None] = lambda label, sample: None,
    ) -> None:
        self.experiment, self.registry = experiment, registry
        self.settings = _settings(experiment, registry)
        self.metrics = registry.metrics
        sources = _sources(experiment, registry)
        self.size = len(sources) * experiment.repeats * len(self.settings)
        if self.size > MAX_RUNS:
            raise InputError(f"This is {self.size:,} runs, and the limit is {MAX_RUNS:,}.")
        self.holdout = experiment.holdout
        if experiment.rank_by not in (None, *self.metrics, "seconds"):
            raise unknown("metric", str(experiment.rank_by), [*self.metrics, "seconds"])
        ranked = self.metrics.get(experiment.rank_by or "")
        if ranked and "heldout" in ranked.needs and self.holdout is None:
            self.holdout = True
        plugins: list[Plugin] = [setting.plugin for setting in self.settings]
        plugins += [s.origin.plugin for s in sources if isinstance(s.origin, Setting)]
        plugins += self.metrics.values()
        self.fingerprints = {plugin: Fingerprint(plugin) for plugin in dict.fromkeys(plugins)}
        self.data: list[Data] = []
        self.slowest_load = 0.0
        with threadpool_limits(1):  # as in a worker, so that a generator gives the same bits
            for source in sources:
                self.data.append(self._checked(source))
                on_data(source.label, self.data[-1].first)
                if loaded := self.data[-1].loaded:
                    advise_on_collapse(source, loaded.signals)
        if ranked and not any(
            samples.applies(ranked.needs, d.first, self.holdout) for d in self.data
        ):
            raise InputError(
                f"No dataset here can be ranked by {ranked.name}: it needs "
                + ("a reference graph (--truth)." if "truth" in ranked.needs else "--holdout.")
            )

    def _checked(self, source: Source) -> Data:
        start = time.monotonic()
        dataset = self.load(source, 0)
        self.slowest_load = max(self.slowest_load, time.monotonic() - start)
        sample = samples.describe(dataset)
        if (
            source.seeded
            and source.origin.plugin.function.__module__.split(".")[0] not in OWN_PACKAGES
        ):
            with warnings.catch_warnings(action="ignore"):
                again = samples.describe(self.load(source, 0))
            if again.id != sample.id:
                raise InputError(
                    f"The dataset {source.label} gives different data for one seed, so methods "
                    "would not see the same. Draw everything from np.random.default_rng(seed)."
                )
        return Data(source, sample, None if source.seeded else dataset)

    def data_seed(self, source: Source, repeat: int) -> int | None:
        """The seed of a generator's repeat; None for fixed data."""
        return data_seed(source, self.experiment.seed, repeat) if source.seeded else None

    def load(self, source: Source, repeat: int) -> Dataset:
        """One repeat of a dataset."""
        return source.checked_load(self.data_seed(source, repeat) or 0)

    def selection(self) -> rows.Selection:
        """The plan's part of a store."""
        return rows.Selection(
            frozenset(data.source.label for data in self.data),
            frozenset((setting.plugin.name, setting.params) for setting in self.settings),
            self.experiment.repeats,
        )


def _entry(entry: Any, kind: str) -> tuple[Any, dict[str, Any], dict[str, Any]]:
    """What an entry names, its parameters and its other options."""
    if not isinstance(entry, Mapping):
        return entry, {}, {}
    options = normalised(entry)
    parameters = options.pop("params", {})
    if "name" not in options or not isinstance(parameters, Mapping):
        raise InputError(
            f"A {kind} written as a table needs `name`, and its parameters go in a table "
            f"`params`. This one has: {', '.join(entry) or 'nothing'}."
        )
    return options.pop("name"), dict(parameters), options


def _settings(experiment: Experiment, registry: Registry) -> list[Setting]:
    registered = registry.plugins["method"]
    entries: list[Any] = []
    for entry in experiment.methods or ["default"]:
        if entry in ("all", "default") and entry not in registered:
            chosen = [plugin for plugin in registered.values() if plugin.default or entry == "all"]
            usable = [plugin for plugin in chosen if not plugin.required]
            for plugin in chosen:
                if plugin.required:
                    warnings.warn(
                        f"{plugin.name} is left out: it has a parameter with no default.",
                        GibenchWarning,
                        stacklevel=2,
                    )
            entries += [plugin.name for plugin in sorted(usable, key=_role_order)]
        else:
            entries.append(entry)
    settings: dict[str, Setting] = {}
    plugins: dict[str, Plugin] = {}
    for entry in entries:
        name, parameters, others = _entry(entry, "method")
        for setting in method_settings(name, registry, {**parameters, **others}):
            if plugins.setdefault(setting.plugin.name, setting.plugin) is not setting.plugin:
                raise InputError(f'Two different methods are called "{setting.plugin.name}".')
            settings.setdefault(setting.label, setting)
    return list(settings.values())


def _role_order(plugin: Any) -> int:
    return ["method", "baseline", "control"].index(plugin.role)


def _sources(experiment: Experiment, registry: Registry) -> list[Source]:
    defaults = [name for name, plugin in registry.plugins["dataset"].items() if plugin.default]
    sources = [
        source
        for entry in experiment.datasets or defaults
        for source in _expand(entry, experiment, registry)
    ]
    if experiment.reading and not any(isinstance(source.origin, Path) for source in sources):
        flags = ", ".join(f"--{key}" for key in experiment.reading)
        raise InputError(f"{flags}: this says how to read a file, but no dataset is a file.")
    return _distinct(sources)


def _expand(entry: Any, experiment: Experiment, registry: Registry) -> Iterator[Source]:
    data, parameters, options = _entry(entry, "dataset")
    shared = {
        key: checked(key, options.pop(key)) if key in options else getattr(experiment, key)
        for key in ("truth", "proxy", "prepare")
    }
    label = options.pop("label", None)
    reading = reading_options(options, {*shared, "label", "params"})
    found = sources_of(
        data, registry, parameters=parameters, reading={**experiment.reading, **reading}, **shared
    )
    for source in found:
        if reading and not isinstance(source.origin, Path):
            raise InputError(f"{source.label} is not a file, so it takes no {', '.join(reading)}.")
        if label is not None:
            grid = "".join(source.label.partition("[")[1:]) if len(found) > 1 else ""
            source = dataclasses.replace(source, label=f"{label}{grid}")
        yield source


def _distinct(sources: list[Source]) -> list[Source]:
    """Tell apart files with one name by their paths and unnamed data by number; drop repeats."""
    counts = Counter(source.label for source in sources)
    kept: dict[str, Source] = {}
    for position, source in enumerate(sources, 1):
        namesakes = (
            [other for other in sources if other.label == source.label]
            if counts[source.label] > 1
            else []
        )
        if isinstance(source.origin, Path):
            if any(other.origin != source.origin for other in namesakes):
                source = dataclasses.replace(source, label=str(source.origin))
        elif namesakes and not isinstance(source.origin, Setting):
            source = dataclasses.replace(source, label=f"{source.label}-{position}")
        if _recipe(kept.setdefault(source.label, source)) != _recipe(source):
            raise InputError(
                f'Two different datasets are called "{source.label}". Give each a `label`.'
            )
    return list(kept.values())


def _recipe(source: Source) -> tuple[object, ...]:
    origin = source.origin
    named = (origin.plugin, origin.identity) if isinstance(origin, Setting) else _key(origin)
    return named, source.prepare, _key(source.truth), source.proxy, source.reading


def _key(value: object) -> object:
    return str(value) if isinstance(value, str | Path) else id(value)
