"""The experiments of Pasdeloup et al. (2018), which `gibench reproduce` runs.

Each has a module with two sizes, `DEFAULT` and `FULL`, and `run(study, size) -> Finding`.
"""

EXPERIMENTS = (
    "polytope",
    "inclusion",
    "recovery",
    "scaling",
    "selection",
    "kalofolias",
    "brittany",
)
