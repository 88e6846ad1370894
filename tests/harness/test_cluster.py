"""A real scheduler and two workers on loopback, which cannot see the user's files."""

import json
import subprocess
import sys
from contextlib import suppress

import numpy as np
import psutil
import pytest

import gibench

distributed = pytest.importorskip("distributed")

PLUGIN = """
    import os, time
    import numpy as np
    import gibench
    from neighbour import POWER

    @gibench.method
    def gated(signals, *, step: int = 0, gate: str = ""):
        if gate:
            open(f"{gate}-{os.getppid()}", "w").close()
            while not os.path.exists(gate):
                time.sleep(0.01)
        return np.abs(signals.covariance) ** (POWER + step)

    @gibench.method
    def hangs(signals):
        time.sleep(1000)

    @gibench.method
    def aborts(signals):
        os.abort()

    @gibench.method
    def hoards(signals):
        kept = np.ones(100_000_000)
        time.sleep(1000)
"""


@pytest.fixture
def cluster(tmp_path_factory, shell):
    folder = tmp_path_factory.mktemp("cluster")
    file = folder / "scheduler.json"
    loopback = ["--host", "127.0.0.1", "--dashboard-address", "127.0.0.1:0", "--no-dashboard"]
    processes = []

    def start(*words):
        command = [sys.executable, "-m", "dask", *words, *loopback]
        with open(folder / "log", "ab") as log:
            processes.append(subprocess.Popen(command, cwd=folder, stdout=log, stderr=log))

    try:
        start("scheduler", "--port", "0", "--scheduler-file", str(file))
        shell.wait_for(lambda: file.exists() and file.read_text().rstrip().endswith("}"))
        address = json.loads(file.read_text())["address"]
        start("worker", address, "--nthreads", "1", "--no-nanny")
        start("worker", address, "--nthreads", "1")  # under a nanny, it is a daemon process
        with distributed.Client(address, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=120)
            yield address, client, processes[1]
    finally:
        family = [psutil.Process(p.pid) for p in processes if p.poll() is None]
        for member in [m for p in family for m in (*p.children(recursive=True), p)]:
            with suppress(psutil.NoSuchProcess):
                member.kill()
        for process in processes:
            process.wait()


def test_a_killed_worker_loses_nothing_and_changes_no_number(shell, cluster):
    address, _, worker = cluster
    sources = [shell.write("plugin.py", PLUGIN), shell.write("neighbour.py", "POWER = 2")]
    np.save(shell.folder / "data.npy", np.random.default_rng(0).random((40, 5)))
    gate = shell.folder / "gate"
    words = (
        "run -d data.npy -d geometric --repeats 2 --plugin plugin.py -m simple -m random",
        *("-m", f'gated[step=[0,1,2],gate="{gate}"]'),
    )
    command = shell.start(*words, "--scheduler", address, "--out", "remote")
    shell.wait_for((shell.folder / f"gate-{worker.pid}").exists)
    hidden = {path: path.read_bytes() for path in [*sources, shell.folder / "data.npy"]}
    for path in hidden:
        path.unlink()
    worker.kill()
    gate.touch()
    _, stderr = command.communicate(timeout=300)
    assert command.returncode == 0, stderr

    for path, content in hidden.items():
        path.write_bytes(content)
    shell(*words, "--out", "local")
    remote, local = (
        shell.table(out).drop(columns=["seconds", "run"]) for out in ("remote", "local")
    )
    assert len(remote) == 40
    assert remote.equals(local)


def test_limits_hold_and_each_dataset_is_sent_once(shell, cluster):
    _, client, worker = cluster
    plugin = shell.write("plugin.py", PLUGIN)
    shell.write("neighbour.py", "POWER = 2")
    results = gibench.compare(
        "sachs",
        ["hangs", "aborts", "hoards", "simple", "sparse"],
        plugins=[plugin],
        scheduler=client,
        timeout=4,
        memory="400MB",
    )
    assert list(results.table.status) == ["timeout", "crashed", "memory", *["ok"] * 4]

    def data_keys(dask_scheduler):
        return {entry[0] for entry in dask_scheduler.transition_log if entry[0].startswith("data-")}

    assert len(client.run_on_scheduler(data_keys)) == 1
    assert psutil.Process(worker.pid).children() == []
    assert client.submit(abs, -1).result() == 1  # the user's client is still theirs


def test_runs_end_when_their_command_is_killed(shell, cluster):
    address, _, worker = cluster
    shell.write("plugin.py", PLUGIN)
    shell.write("neighbour.py", "POWER = 2")
    gate = shell.folder / "gate"
    command = shell.start(
        "run -d ring --plugin plugin.py --scheduler",
        address,
        "-m",
        f'gated[step=[0,1,2,3],gate="{gate}"]',
    )
    shell.wait_for((shell.folder / f"gate-{worker.pid}").exists)
    assert psutil.Process(worker.pid).children()
    command.kill()
    shell.wait_for(lambda: not psutil.Process(worker.pid).children())
