import os
from pathlib import Path

import pytest

os.environ.setdefault("GIBENCH_OFFLINE", "1")


@pytest.fixture(scope="session")
def shared_file():
    """Give the path of a public data file under GIBENCH_DATA, or skip the test."""
    folder = os.environ.get("GIBENCH_DATA")

    def find(name):
        if not folder or not (Path(folder) / name).exists():
            pytest.skip(f"{name} is not in the folder that GIBENCH_DATA names")
        return Path(folder) / name

    return find
