"""Whose a module is: gibench's, an installed library's or the user's."""

import sysconfig
from pathlib import Path

OWN_PACKAGES = ("gibench", "gibench_methods", "gibench_datasets", "gibench_paper")

_INSTALLED = tuple({sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib")})


def is_local_file(file: str | None) -> bool:
    """Whether a module's file is the user's own rather than an installed library's."""
    if file is None or not file.endswith(".py") or file.startswith(_INSTALLED):
        return False
    return not {"site-packages", "dist-packages"} & set(Path(file).parts)
