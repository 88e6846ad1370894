"""Each way that a plugin can misbehave becomes one row, through the real command line."""

import psutil
import pytest

import gibench

FAULTS = """
    import ctypes, os, signal, subprocess, sys, time, warnings
    import numpy as np
    import gibench

    libc = ctypes.PyDLL(None)  # its calls keep the GIL

    def fine(signals):
        return np.abs(np.corrcoef(signals.values.T))

    def leave_children(name):
        nap = [sys.executable, "-c", "import time; time.sleep(200)"]
        pids = [subprocess.Popen(nap, start_new_session=new).pid for new in (False, True)]
        with open(name, "w") as file:
            print(os.getpid(), *pids, file=file)

    @gibench.method
    def raises(signals):
        print("about to fail")
        raise ZeroDivisionError("no luck")

    @gibench.method
    def hangs(signals):
        signal.signal(signal.SIGTERM, signal.SIG_IGN)
        leave_children("hangs.pids")
        while True:
            libc.sleep(100)

    @gibench.method
    def segfaults(signals):
        leave_children("segfaults.pids")
        os.write(1, b"last words")
        ctypes.string_at(0)

    @gibench.method
    def exits(signals):
        sys.exit(0)

    @gibench.method
    def vanishes(signals):
        os._exit(7)

    @gibench.method
    def hoards(signals):
        kept = [np.ones(10_000_000) for _ in range(15)]
        time.sleep(100)

    LEAKED = []

    @gibench.method
    def leaks(signals):
        LEAKED.append(np.ones(15_000_000))
        return fine(signals)

    @gibench.method
    def needs_room(signals):
        np.ones(30_000_000).sum()
        return fine(signals)

    @gibench.method
    def spikes(signals):
        np.ones(60_000_000).sum()
        return fine(signals)

    @gibench.method
    def child_hoards(signals):
        subprocess.run([sys.executable, "-c", "import time; x = b'1' * 10**9; time.sleep(100)"])

    @gibench.method
    def floods(signals):
        while True:
            os.write(1, b"spam" * 250_000)

    @gibench.method
    def chatters(signals):
        print("first line")
        for _ in range(5000):
            print("x" * 1000)
        print("last line")
        warnings.warn("mind this")
        return fine(signals)

    @gibench.method
    def writes(signals):
        signals.values[0, 0] = 1

    @gibench.method
    def unlocks(signals):
        signals.covariance.setflags(write=True)

    @gibench.method
    def writes_in_c(signals):
        ctypes.memset(signals.covariance.ctypes.data, 0, 80)
        return fine(signals)

    @gibench.method
    def asks(signals):
        input()

    @gibench.method
    def bad(signals, *, kind: str):
        good = fine(signals)
        return {
            "shape": good[1:, 1:], "nan": good * np.nan, "asymmetric": np.triu(good),
            "negative": -good, "nothing": None, "text": "graph", "complex": good * 1j,
        }[kind]
"""


def is_running(pid):
    try:
        return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def run(shell, methods, *flags):
    """Run the faulty methods between two runs of a good one, all in one worker."""
    shell.write("faults.py", FAULTS)
    chosen = [word for name in ["simple", *methods, "sparse"] for word in ("-m", name)]
    shell("run -d geometric --plugin faults.py --out out -j 1", *chosen, *flags, status=1)
    results = gibench.load(shell.folder / "out")
    table = results.table
    clean = gibench.infer("geometric", "sparse").diffusion
    assert results.estimate("sparse").diffusion == pytest.approx(clean, abs=1e-9)
    assert (table[table.method == "simple"].status == "ok").all()
    failed = table[table.status != "ok"]
    assert not failed.duplicated(["method", "params"]).any()
    return results, failed.set_index("method")


def test_errors_exits_and_crashes(shell):
    methods = ["raises", "segfaults", "exits", "vanishes", "asks"]
    results, failed = run(shell, methods)
    assert failed.status.to_dict() == {
        **{"raises": "error", "asks": "error"},
        **dict.fromkeys(["segfaults", "exits", "vanishes"], "crashed"),
    }
    assert failed.message["raises"] == "ZeroDivisionError: no luck"
    assert "SIGSEGV" in failed.message["segfaults"]
    assert "status 7" in failed.message["vanishes"]
    assert results.log("raises").startswith("about to fail\nTraceback")
    assert "last words" in results.log("segfaults")
    assert "in segfaults" in results.log("segfaults")
    assert results.log("sparse") == ""
    assert (failed.data_hash == results.table.data_hash[0]).all()
    pids = map(int, (shell.folder / "segfaults.pids").read_text().split())
    assert not any(map(is_running, pids))


def test_a_hang_in_c_is_stopped_with_its_children(shell):
    results, failed = run(shell, ["hangs"], "--timeout", "2s")
    assert failed.status.to_dict() == {"hangs": "timeout"}
    assert 2 < failed.seconds["hangs"] < 4
    assert "in hangs" in results.log("hangs")
    assert not any(map(is_running, map(int, (shell.folder / "hangs.pids").read_text().split())))


def test_workers_and_their_children_end_when_the_command_is_killed(shell):
    shell.write("faults.py", FAULTS)
    command = shell.start("run -d geometric --plugin faults.py -m hangs")
    file = shell.folder / "hangs.pids"
    shell.wait_for(lambda: file.exists() and file.read_text().endswith("\n"))
    pids = list(map(int, file.read_text().split()))
    assert all(map(is_running, pids))
    command.kill()
    shell.wait_for(lambda: not any(map(is_running, pids)))


def test_memory_limit(shell):
    methods = ["hoards", "spikes", "child-hoards"]
    _, failed = run(shell, ["leaks", "needs-room", *methods], "--memory", "400MB")
    assert failed.status.to_dict() == dict.fromkeys(methods, "memory")
    assert failed.message.str.contains("limit is 400 MB").all()


def test_floods_are_cut_short(shell):
    results, failed = run(shell, ["floods", "chatters"])
    assert failed.status.to_dict() == {"floods": "error"}
    assert "of output" in failed.message["floods"]
    assert results.log("floods").startswith("spam")
    assert results.log("chatters").startswith("first line")
    assert results.log("chatters").endswith("last line\n")
    assert (shell.folder / "out/results.sqlite").stat().st_size < 500_000
    assert set(results.table[results.table.method == "chatters"].message) == {"mind this"}


def test_a_method_cannot_change_what_others_see(shell):
    _, failed = run(shell, ["writes", "unlocks", "writes-in-c"])
    assert failed.status.to_dict() == {
        "writes": "error",
        "unlocks": "error",
        "writes-in-c": "invalid",
    }
    assert "work on a copy" in failed.message["writes"]


def test_bad_matrices_are_invalid_with_their_reason(shell):
    reasons = {
        **{"shape": "shape (9, 9)", "nan": "not finite", "asymmetric": "not symmetric"},
        **{"negative": "negative entry", "nothing": "None", "text": "real", "complex": "complex"},
    }
    _, failed = run(shell, [f"bad[kind=[{','.join(reasons)}]]"])
    assert list(failed.status) == ["invalid"] * len(reasons)
    for reason, message in zip(reasons.values(), failed.message, strict=True):
        assert reason in message


def test_a_failing_metric_costs_only_its_own_column(shell):
    shell.write(
        "metrics.py",
        """
        import os, time, gibench

        @gibench.metric
        def dies(estimate): os.abort()

        @gibench.metric
        def dawdles(estimate): time.sleep(100)

        @gibench.metric
        def throws(estimate): raise KeyError("oops")

        @gibench.metric
        def heaviest(estimate): return estimate.diffusion.max()
        """,
    )
    shell("run -d geometric -m simple --plugin metrics.py --timeout 2 --out out")
    row = shell.table().iloc[0]
    assert row.status == "ok"
    assert 0 < row.heaviest < 1
    assert row[["dies", "dawdles", "throws"]].isna().all()
    for part in ("No dies score", "SIGABRT", "No dawdles score", "No throws score: KeyError"):
        assert part in row.message


def test_a_generator_that_fails_for_one_seed_leaves_a_row(shell):
    shell.write(
        "moody.py",
        """
        import os, numpy as np, gibench

        @gibench.dataset
        def moody(*, seed: int = 0):
            if seed != 5:
                os.abort()
            return np.random.default_rng(seed).random((30, 4))
        """,
    )
    for _ in ("run", "resume"):
        shell("run -d moody[seed=5] -m simple --repeats 2 --plugin moody.py --out out", status=1)
    table = shell.table()
    assert list(table.status) == ["ok", "ok", "crashed"]
    assert "SIGABRT" in table.message[2]


def test_workers_are_reused_and_have_one_blas_thread(shell):
    shell.write(
        "probe.py",
        """
        import os, gibench, threadpoolctl

        @gibench.method
        def probe(signals):
            threads = {pool["num_threads"] for pool in threadpoolctl.threadpool_info()}
            gibench.note(f"{os.getpid()} {threads}")
            return abs(signals.covariance)
        """,
    )
    shell("run -d geometric -m probe --repeats 20 -j 2 --plugin probe.py --out out")
    messages = set(shell.table().message.str.extract(r"^(\d+ \{.*?\})")[0])
    assert len(messages) <= 2
    assert all(message.endswith("{1}") for message in messages)
