"""Methods that exist already, in scikit-learn and as an Octave script."""

from sklearn.covariance import LedoitWolf

import gibench

ledoit_wolf = gibench.covariance_method(LedoitWolf(), name="ledoit-wolf", default=False)

octave_ridge = gibench.command_method(
    ["octave-cli", "--norc", "--no-history", "ridge.m", "{signals}", "{matrix}", "{ridge}"],
    name="octave-ridge",
    output="precision",
    parameters={"ridge": 0.1},
    default=False,
)
