"""The versions and the machine that a number came from."""

import json
import os
import platform
from contextlib import suppress
from functools import cache
from importlib import metadata
from pathlib import Path

import psutil

import gibench

_LIBRARIES = ("numpy", "scipy", "cvxpy", "clarabel", "daqp", "pygsp", "networkx", "pandas")


def cores() -> int:
    """How many cores this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@cache
def describe_environment() -> str:
    """JSON with `versions` and `machine`. It names no user, host or path, so it can be shared."""
    versions = {"gibench": gibench.__version__, "python": platform.python_version()}
    for library in (*_LIBRARIES, "scikit-learn"):
        with suppress(metadata.PackageNotFoundError):
            versions[library] = metadata.version(library)
    processor = platform.machine()
    with suppress(OSError, IndexError):
        details = Path("/proc/cpuinfo").read_text()
        processor = details.split("model name")[1].splitlines()[0].strip("\t :")
    machine = {
        "system": f"{platform.system()} {platform.machine()}",
        "processor": processor,
        "cores": cores(),
        "memory_gb": round(psutil.virtual_memory().total / 1e9),
    }
    return json.dumps({"versions": versions, "machine": machine})
