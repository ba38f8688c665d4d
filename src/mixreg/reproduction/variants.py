"""The algorithms and penalties that a config can add to a paper's own."""

from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction
from typing import Any

from mixreg.fitting.method import Method


def penalty_constant(penalty: str | float, n_rows: int) -> float:
    """Of `none`, a power of n such as `n^-1/2`, or a number."""
    if not isinstance(penalty, str):
        return float(penalty)
    return 0.0 if penalty == "none" else n_rows ** float(Fraction(penalty.removeprefix("n^")))


def varied(method: Method, changes: Mapping[str, Any], n_rows: int) -> Method:
    """The paper's method, with the changes of an entry under `added_algorithms`."""
    fields = dict(changes)
    if "variance_penalty" in fields:
        fields["penalty"] = penalty_constant(fields.pop("variance_penalty"), n_rows)
    return replace(method, **fields)
