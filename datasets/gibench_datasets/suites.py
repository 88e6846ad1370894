"""Named experiments, for `gibench run --suite NAME`."""

from typing import Any

import gibench

_FAMILIES = ("geometric", "erdos-renyi", "barabasi-albert", "small-world", "block-model", "grid")
_MODELS = "[diffusion,smooth,markov,heat,polynomial]"


@gibench.hookimpl
def gibench_suites() -> dict[str, dict[str, Any]]:
    """Every family under every signal model, so that no method meets only its own assumptions."""
    synthetic = [f"{family}[nodes=20,signals=2000,model={_MODELS}]" for family in _FAMILIES]
    noisy = [f"erdos-renyi[nodes=20,signals=2000,model={_MODELS},noise=0.3]"]
    real = ["sachs", "us-weather", "brittany", "chickenpox"]
    return {
        "standard": {
            "datasets": [*synthetic, *noisy, *real],
            "methods": ["all"],
            "repeats": 5,
            "seed": 0,
            "timeout": "5m",
        }
    }
