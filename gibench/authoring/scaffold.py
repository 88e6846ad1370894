"""The package that `gibench new-plugin` writes."""

import importlib.util
import re
import shutil
from dataclasses import dataclass
from pathlib import Path
from string import Template

from gibench.base.errors import InputError
from gibench.registry.discovery import Registry
from gibench.registry.files import FILE_MODULE_PREFIX

LONGEST_NAME = 60

_PYPROJECT = """\
[build-system]
requires = ["hatchling>=1.27"]
build-backend = "hatchling.build"

[project]
name = "$distribution"
version = "0.1.0"
description = "The graph-inference method $method, as a gibench plugin"
readme = "README.md"
requires-python = ">=3.11"
# gibench is not on a package index. Listing it here could make pip fetch a stranger's package.
dependencies = ["numpy>=2.0"]

[project.optional-dependencies]
test = ["pytest>=8"]

[project.entry-points.gibench]
$distribution = "$module"

[tool.hatch.build.targets.wheel]
packages = ["src/$module"]

[tool.pytest.ini_options]
testpaths = ["tests"]
pythonpath = ["src"]
"""

_MODULE = '''\
"""The method $method. gibench also scans the other modules of this package."""

import numpy as np

import gibench


@gibench.method(name="$method", output="adjacency")
def learn_graph(signals: gibench.Signals, *, power: float = 2.0) -> np.ndarray:
    """Absolute correlation between nodes, raised to a power."""
    if power <= 0:
        raise gibench.InputError(f"power is {power}. Give a value above 0.")
    deviations = np.sqrt(signals.covariance.diagonal())
    deviations[deviations == 0] = 1.0  # a constant node gets no edges
    weights = np.abs(signals.covariance / np.outer(deviations, deviations)) ** power
    np.fill_diagonal(weights, 0.0)
    return weights
'''

_TEST = """\
import numpy as np

import gibench
from $module import learn_graph


def test_conforms():
    gibench.check_method(learn_graph)


def test_joins_the_nodes_that_move_together():
    values = np.random.default_rng(0).standard_normal((500, 6))
    values[:, 1] += values[:, 0]
    weights = gibench.infer(values, learn_graph).weights
    assert weights[0, 1] == weights.max() > 0
"""

_README = """\
# $distribution

The graph-inference method `$method`, as a plugin for gibench.
Its code is in `src/$module/__init__.py`.

Use the environment in which gibench is installed. gibench is not on a package index, so install
it from its source, and do not list it as a dependency. Then, in this folder:

```sh
python -m pip install -e ".[test]"
python -m pytest
gibench check-plugin $method
gibench run -d sachs -m $method -m correlation
```
"""

_FILES = {
    "pyproject.toml": _PYPROJECT,
    "README.md": _README,
    ".gitignore": "__pycache__/\n.pytest_cache/\ndist/\n",
    "src/$module/__init__.py": _MODULE,
    "tests/test_$module.py": _TEST,
}


@dataclass(frozen=True)
class Names:
    """What a new plugin is called in specs, by pip and in Python."""

    method: str
    distribution: str
    module: str


def names_for(name: str, registry: Registry) -> Names:
    """The names of a plugin. The prefix makes any of them a valid module that hides no other."""
    if not re.fullmatch(r"[A-Za-z0-9]+([-_][A-Za-z0-9]+)*", name) or len(name) > LONGEST_NAME:
        raise InputError(
            f'"{name}" cannot name a plugin. Use up to {LONGEST_NAME} letters a-z and digits, with '
            "single hyphens between words, such as my-method. It is written in the current folder."
        )
    method = name.lower().replace("_", "-")
    distribution = "gibench-" + method.removeprefix("gibench-")
    module = distribution.replace("-", "_")
    if method in (*registry.methods, "all", "default"):
        raise InputError(f'"-m {method}" already has a meaning. Choose another name.')
    if f"{module}_".startswith(FILE_MODULE_PREFIX) or importlib.util.find_spec(module):
        raise InputError(f"The module name {module} is taken. Choose another name than {name}.")
    return Names(method, distribution, module)


def write_package(folder: Path, names: Names) -> None:
    """Write the package in a new folder. Nothing that exists is overwritten."""
    try:
        folder.mkdir()
    except FileExistsError:
        raise InputError(f"{folder} already exists. Choose another name, or move it.") from None
    try:
        for file, text in _FILES.items():
            path = folder / Template(file).substitute(vars(names))
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(Template(text).substitute(vars(names)), encoding="utf-8")
    except BaseException:
        shutil.rmtree(folder, ignore_errors=True)  # half a package would block the next try
        raise
