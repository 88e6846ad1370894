"""Keep NumPy's and SciPy's copies of BLAS from competing for the cores."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any

from threadpoolctl import ThreadpoolController


@cache
def _scipys_copy() -> Any:
    """SciPy's own BLAS, which only its wheels have."""
    pools = ThreadpoolController()
    files = [pool["filepath"] for pool in pools.info()]
    return pools.select(filepath=[f for f in files if {"scipy", "scipy.libs"} & set(Path(f).parts)])


@contextmanager
def one_thread_pool() -> Iterator[None]:
    """Leave the threads to NumPy's products.

    When calls to the two copies alternate, the idle threads of one spin on the cores that the
    other needs, and two cores are several times slower than one.
    """
    with _scipys_copy().limit(limits=1):
        yield
