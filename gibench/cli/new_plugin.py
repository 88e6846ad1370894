"""`gibench new-plugin`."""

from pathlib import Path
from typing import Annotated

import typer


def new_plugin(
    name: Annotated[str, typer.Argument(help="The name of the method and of the new folder.")],
) -> None:
    """Write an installable package with one method and its tests."""
    from gibench.authoring.scaffold import names_for, write_package
    from gibench.registry.discovery import discover

    names = names_for(name, discover())
    write_package(Path(name), names)
    print(
        f"Wrote the package {names.distribution}. Its method, {names.method}, is in "
        f"{name}/src/{names.module}/__init__.py.\n"
        "Next, in this environment:\n"
        f'  python -m pip install -e "./{name}[test]"\n'
        f"  python -m pytest {name}\n"
        f"  gibench run -d sachs -m {names.method} -m correlation"
    )
