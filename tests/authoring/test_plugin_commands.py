import importlib.util
import tomllib

import pytest

import gibench
from gibench.authoring.scaffold import names_for, write_package
from gibench.registry.discovery import Registry

PLUGIN = """\
import numpy as np
import gibench

@gibench.method
def fine(signals):
    print("chatter")
    return np.abs(signals.covariance)

@gibench.method
def lopsided(signals, *, rows: int = 1):
    return np.abs(signals.covariance)[rows:]

@gibench.method
def needy(signals, *, rate: float):
    return rate * np.abs(signals.covariance)
"""


def test_check_plugin_reports_each_method_of_a_file(shell):
    shell.write("mine.py", PLUGIN)
    output = shell("check-plugin mine.py", status=1).stdout
    assert "fine: passed all 8 checks\nlopsided: FAILED\n" in output
    assert "shape failed: It returned shape (7, 8) for 8 nodes." in output
    assert "symmetry not checked" in output
    assert "needy: NOT CHECKED" in output
    assert "chatter" not in output
    assert "simple" not in output


def test_check_plugin_takes_specs_and_data(shell):
    shell.write("mine.py", PLUGIN)
    done = shell("check-plugin lopsided[rows=0] needy[rate=[1,2]] --plugin mine.py -d ring")
    assert done.stdout.count("passed all") == 3
    assert 'Did you mean "simple"' in shell("check-plugin simpel", status=2).stderr


@pytest.mark.parametrize(
    ("text", "status", "message"),
    [
        ("import no_such_library", 1, "mine.py is broken"),
        (
            "import gibench\ngibench_name = gibench.method(name='simple')(lambda s: 0)",
            1,
            "duplicate",
        ),
        ("import gibench\n@gibench.metric\ndef one(estimate): return 1", 2, "no method to check"),
    ],
)
def test_a_file_that_was_not_checked_does_not_pass(shell, text, status, message):
    shell.write("mine.py", text)
    done = shell("check-plugin mine.py", status=status)
    assert message in done.stdout + done.stderr
    assert "passed" not in done.stdout


def test_new_plugin_overwrites_nothing(shell):
    kept = shell.write("mine/pyproject.toml", "precious")
    assert "already exists" in shell("new-plugin mine", status=2).stderr
    assert list(kept.parent.iterdir()) == [kept]
    assert kept.read_text() == "precious"


@pytest.mark.parametrize(
    "name",
    [
        "",
        ".",
        "../up",
        "a/b",
        "a b",
        "a--b",
        "é",
        'a"',
        "a\n",
        "a" * 99,
        "simple",
        "all",
        "methods",
    ],
)
def test_a_name_that_cannot_work_is_refused(name):
    with pytest.raises(gibench.InputError, match=r"Choose another name|cannot name a plugin"):
        names_for(name, Registry())


@pytest.mark.parametrize("name", ["class", "3d", "numpy", "My_Method", "gibench", "gibench-x"])
def test_an_odd_name_gives_a_valid_package_that_does_not_depend_on_gibench(name, tmp_path):
    names = names_for(name, Registry())
    write_package(tmp_path / name, names)
    project = tomllib.loads((tmp_path / name / "pyproject.toml").read_text())["project"]
    (module,) = project["entry-points"]["gibench"].values()
    assert module.isidentifier()
    assert importlib.util.find_spec(module) is None
    assert project["name"] != "gibench"
    assert "gibench" not in str([project["dependencies"], project["optional-dependencies"]])
    registry = Registry([tmp_path / name / "src" / module / "__init__.py"])
    assert registry.origin(registry.find("method", name.lower())) == "__init__.py"
