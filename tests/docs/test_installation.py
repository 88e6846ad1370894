"""The built wheel works on its own, away from the checkout."""

import os
import subprocess
import sys
import zipfile
from pathlib import Path

ROOT = Path(__file__).parents[2]


def test_the_wheel_runs_the_default_comparison(shell):
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", shell.folder]
    subprocess.run(build, cwd=ROOT, check=True, capture_output=True)
    [wheel] = shell.folder.glob("*.whl")
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(shell.folder / "site")
    environment = {**os.environ, "PYTHONPATH": str(shell.folder / "site"), "GIBENCH_OFFLINE": "1"}
    environment.pop("GIBENCH_DATA", None)
    probe = "import gibench as a, gibench_methods as b, gibench_datasets as c, gibench_paper as d\n"
    probe += "assert all('/site/' in package.__file__ for package in (a, b, c, d))"
    subprocess.run([sys.executable, "-c", probe], env=environment, cwd=shell.folder, check=True)

    shell("run --out out", env=environment)
    table = shell.table()
    assert set(table.dataset) == {"sachs", "us-weather", "geometric"}
    assert {"simple", "sparse", "segarra", "kalofolias", "glasso"} <= set(table.method)
    assert (table.status == "ok").all()
    shell("report out", env=environment)
    assert "us-weather" in (shell.folder / "out/report.html").read_text()
