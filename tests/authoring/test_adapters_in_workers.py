import os
import subprocess
import sys

import numpy as np

import gibench

SCRIPT = """\
echo "the script got $3"
[ "$3" = bad ] && exit 4
printf '0 WEIGHT 1\\nWEIGHT 0 1\\n1 1 0\\n' > "$2"
"""
ADAPTERS = """\
import gibench
from sklearn.covariance import ShrunkCovariance

class Doubled(ShrunkCovariance):
    def fit(self, values):
        return super().fit(2 * values)

doubled = gibench.covariance_method(Doubled(shrinkage=0.25), name="doubled")
outside = gibench.command_method(
    ["sh", "learn.sh", "{signals}", "{matrix}", "{mode}"],
    name="outside",
    parameters={"mode": "good"},
)
"""
VALUES = np.random.default_rng(0).standard_normal((50, 3))


def assert_graphs(results, weight):
    covariance = 4 * np.cov(VALUES.T, bias=True)
    shrunk = 0.75 * covariance + 0.25 * covariance.diagonal().mean() * np.eye(3)
    assert np.allclose(results.estimate("doubled").matrix, np.linalg.inv(shrunk))
    assert results.estimate("outside").matrix[0, 1] == weight


def test_from_a_plugin_file_only_an_edit_reruns(shell):
    np.save(shell.folder / "x.npy", VALUES)
    shell.write("a plugin/adapters.py", ADAPTERS)
    command = "run -d x.npy -m doubled -m outside -m outside[mode=bad] -j 1 --out out --plugin"
    for weight, tally in ((2, "3 run, 0 already"), (3, "2 run, 1 already")):
        shell.write("a plugin/learn.sh", SCRIPT.replace("WEIGHT", str(weight)))
        assert tally in shell(command, "a plugin/adapters.py", status=1).stderr
        results = gibench.load(shell.folder / "out")
        assert_graphs(results, weight)
    assert "the script got good" in results.log("outside")
    (message,) = results.table.query("status == 'error'")["message"]
    assert message == "sh exited with status 4. Its output ended: the script got bad"


def test_from_a_script_or_notebook_with_one_hash(shell):
    np.save(shell.folder / "x.npy", VALUES)
    shell.write("learn.sh", SCRIPT.replace("WEIGHT", "2"))
    code = ADAPTERS + (
        "import os, sys\n"
        "os.makedirs('elsewhere', exist_ok=True); os.chdir('elsewhere')\n"
        "gibench.compare('../x.npy', [doubled, 'outside'], jobs=1, out='../out')\n"
    )
    # Like a notebook's cell, code given by -c has no file.
    for hash_seed, words in enumerate([[shell.write("script.py", code)], ["-c", code]]):
        environment = {**os.environ, "PYTHONHASHSEED": str(hash_seed)}
        subprocess.run([sys.executable, *words], cwd=shell.folder, env=environment, check=True)
    assert_graphs(gibench.load(shell.folder / "out"), 2)
    assert gibench.load(shell.folder / "out", superseded=True).table["run"].nunique() == 2
