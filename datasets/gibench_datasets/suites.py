"""Named experiments, for `gibench run --suite NAME`."""

from typing import Any

import gibench

_FAMILIES = (
    *("geometric", "erdos-renyi", "ring", "grid"),
    *("barabasi-albert", "small-world", "block-model"),
)
_MODELS = "model=[diffusion,smooth,markov,heat,polynomial]"


@gibench.hookimpl
def gibench_suites() -> dict[str, dict[str, Any]]:
    """Every family under every signal model, so that no method meets only its own assumptions."""
    datasets = [
        *(f"{family}[nodes=20,signals=10000,{_MODELS}]" for family in _FAMILIES),
        f"geometric[nodes=50,signals=200,{_MODELS}]",
        f"erdos-renyi[nodes=50,signals=100000,{_MODELS}]",
        f"small-world[nodes=20,signals=10000,{_MODELS},noise=0.3]",
        *("sachs", "us-weather", "brittany", "chickenpox"),
    ]
    return {"standard": {"datasets": datasets, "methods": ["all"], "repeats": 5, "timeout": "10m"}}
