"""Any continuous family, where some rows say only that the response lies beyond a limit.

`given` is -1 where it is at most y, and 1 where it is at least y. A row of the second kind may also
have an upper limit, in the sample's part "upper", which is NaN for all others.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from mixreg.model.component import Component, Names
from mixreg.model.families.base import Family, Line, Rowwise
from mixreg.model.sample import Array, Sample
from mixreg.support.pointwise import Values

_STEP = 1e-5  # of central differences, in standard deviations


class Censored(Family):
    compiled = False
    given = "censoring"

    def __init__(self, family: Family) -> None:
        self.family, self.name, self.link = family, family.name, family.link
        self.dispersion, self.tail, self.skew = family.dispersion, family.tail, family.skew
        self.valid_range = family.valid_range

    def _log_chance(self, y: Array, line: Line, side: Array) -> Array:
        """An interval is the difference of two tails: those on its own `side`, which are small."""
        bounded = ~np.isnan(line.upper)
        if not bounded.any():
            return self.family.log_beyond(y, line, side)
        upper = np.where(bounded, line.upper, y)
        near, far = (
            self.family.log_beyond(np.where(side * end > 0, upper, y), line, side)
            for end in (-1, 1)
        )
        return near + np.log(np.where(bounded, -np.expm1(np.minimum(far - near, -1e-300)), 1.0))

    def _bounds(self, y: Array, line: Line, fields: list[str]) -> tuple[Array, dict[str, Array]]:
        """The log-chances of censored rows, and their slopes."""
        if self.link == "identity":  # or rounding could swallow a step
            y, line = y - line.eta, line._replace(eta=0 * y, upper=line.upper - line.eta)
        above = self.linearise(y, 0.0) > line.eta
        side = np.where(np.isnan(line.upper), line.given, np.where(above, 1.0, -1.0))
        slopes = {}
        for field in fields:
            step = _STEP * (np.sqrt(line.dispersion) if field == "eta" else 1.0)
            up, down = (self._log_chance(y, line.moved(field, s), side) for s in (step, -step))
            slopes[field] = (up - down) / (2 * step)
        return self._log_chance(y, line, side), slopes

    def rowwise(self, y: Values, line: Line) -> Rowwise:
        density, slopes, weight = self.family.rowwise(y, line._replace(given=0.0))
        censored = np.broadcast_to(np.not_equal(line.given, 0), density.shape)
        if censored.any():
            y, *fields = (np.broadcast_to(each, density.shape)[censored] for each in (y, *line))
            density[censored], bounds = self._bounds(y, Line(*fields), list(slopes))
            for field, own in bounds.items():
                slopes[field][censored] = own
        return Rowwise(density, slopes, weight)

    def start(self, sample: Sample, names: Names) -> dict[str, Array | float]:
        upper = sample.parts.get("upper", sample.y[:, None])[:, 0]
        middle = np.where(np.isnan(upper), sample.y, 0.5 * (sample.y + upper))
        return self.family.start(replace(sample, y=middle), names)

    def outside(self, y: Values, given: Values) -> Values:
        return self.family.outside(y, given)

    def linearise(self, y: Values, given: Values) -> Values:
        return self.family.linearise(y, given)

    def mean(self, line: Line) -> Values:
        return self.family.mean(line)

    def law(self, line: Line) -> Any:
        """Of the response before it is censored."""
        return self.family.law(line)


def with_censoring(family: Component, to_intervals: bool = False) -> Component | None:
    """The same law for censored rows, if it can have any."""
    if not isinstance(family, Family) or family.discrete or "censoring" in family.excludes:
        return None
    return Censored(family) if to_intervals else family.censored() or Censored(family)
