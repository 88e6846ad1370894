"""Run benchmarks, each in a process of its own, and print their tables as Markdown."""

import argparse
import importlib
import json
import pkgutil
import subprocess
import sys

import benchmarks
from gibench.harness.environment import describe_environment

# These measure accuracy, take long, and have pages of their own; name them to run them.
ACCURACY = ("covariance", "recovery", "selection")


def main() -> None:
    """Parse the command line and run what it names."""
    modules = pkgutil.iter_modules(benchmarks.__path__)
    known = [m.name for m in modules if m.name not in ("__main__", "measure", "peers")]
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"any of: {', '.join(known)}")
    parser.add_argument("--quick", action="store_true", help="small sizes, to check that it runs")
    options = parser.parse_args()
    if unknown := set(options.names) - set(known):
        parser.error(f"unknown benchmark {', '.join(unknown)}; choose from {', '.join(known)}")
    if len(options.names) == 1:
        for table in importlib.import_module(f"benchmarks.{options.names[0]}").run(options.quick):
            print(table.markdown(), flush=True)
        return
    print(json.dumps(json.loads(describe_environment()), indent=2), end="\n\n", flush=True)
    for name in options.names or [name for name in known if name not in ACCURACY]:
        flags = ["--quick"] if options.quick else []
        subprocess.run([sys.executable, "-m", "benchmarks", name, *flags], check=True)


if __name__ == "__main__":
    main()
