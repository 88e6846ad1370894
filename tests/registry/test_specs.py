from typing import Literal

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import gibench
from gibench.harness.inference import method_settings
from gibench.harness.quantities import seconds, size
from gibench.registry.discovery import Registry
from gibench.registry.specs import format_parameters


@gibench.method
def knobs(
    signals,
    *,
    count: int = 1,
    rate: "float | None" = None,
    kind: Literal["log", "none"] = "log",
    text: str = "",
    flag: bool = False,
    loose=2,
):
    return abs(signals.covariance)


def read(spec, **parameters):
    return [dict(s.given) for s in method_settings(spec, Registry(), parameters)]


def test_values_take_the_parameters_type():
    [values] = read("knobs[count=1e3, rate=2, kind=none, text=007, flag=True, loose=2.5]")
    expected = {"count": 1000, "rate": 2.0, "kind": "none", "text": "007", "flag": True}
    assert values == {**expected, "loose": 2.5}
    assert (type(values["count"]), type(values["rate"])) == (int, float)


def test_lists_make_a_grid():
    assert read("knobs[rate=[none,0.5],count=[1, 2]]") == [
        {"count": count, "rate": rate} for rate in (None, 0.5) for count in (1, 2)
    ]
    assert read("knobs", count=np.arange(2)) == [{"count": 0}, {"count": 1}]


@settings(derandomize=True, database=None, deadline=None, max_examples=150)
@given(st.text(), st.floats(allow_nan=False), st.integers())
def test_a_tables_params_read_back_as_a_spec(text, rate, count):
    values = {"count": count, "rate": rate, "text": text}
    assert read(f"knobs[{format_parameters(values)}]") == [values]


def test_spelling_out_a_default_changes_no_seed():
    plain, spelt, other = (
        method_settings(spec, Registry(), {})[0].identity
        for spec in ("knobs", "knobs[kind=log,count=1]", "knobs[count=2]")
    )
    assert plain == spelt != other


@pytest.mark.parametrize(
    ("spec", "complaint"),
    [
        ("knobs[count=1", "closing bracket"),
        ("knobs[count]", 'at "count"'),
        ("knobs[count=[]]", "Cannot read"),
        ("knobs[count=1,count=2]", "twice"),
        ("knobs[count=1.5]", "whole number"),
        ("knobs[count=true]", "whole number"),
        ("knobs[rate=nan]", "must be"),
        ("knobs[flag=1]", "true or false"),
        ("knobs[kind=lgo]", 'Did you mean "log"'),
        ("knobs[cuont=1]", 'Did you mean "count"'),
        (
            "knobs[count=[{0}],rate=[{0}],loose=[{0}]]".format(",".join("1" * 99)),
            "970,299 settings",
        ),
    ],
    ids=range(11),
)
def test_mistakes(spec, complaint):
    with pytest.raises(gibench.InputError, match=complaint):
        read(spec)


def test_durations_and_sizes():
    assert [seconds(text) for text in ("10m", "1h30m", "2.5 s", 3)] == [600, 5400, 2.5, 3]
    assert [size(text) for text in ("4GB", "512MiB", "1.5g", 10**9)] == [4e9, 2**29, 1.5e9, 1e9]
