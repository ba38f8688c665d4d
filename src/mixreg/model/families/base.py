"""What the rest of mixreg knows of a law of the response."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

import numpy as np

from mixreg.support.pointwise import Values

LARGEST_LOG_MEAN = 300.0  # past it a mean could not be squared


class Terms(NamedTuple):
    """One row's share of the likelihood and of a scoring step.

    `weight` times `residual` is the derivative in the linear predictor, and the scores are those in
    the logs of the dispersion and the tail. These must be exact. The weight and the two
    informations need only be positive and near the curvature: they set the length of a step.
    """

    log_density: Values  # less the family's `constant`
    weight: Values
    residual: Values
    dispersion_score: Values
    dispersion_information: Values
    tail_score: Values
    tail_information: Values


class Line(NamedTuple):
    """A component at some rows. The fields broadcast together."""

    eta: Values  # the linear predictor, with any offset
    given: Values  # the family's own column
    dispersion: Values
    tail: Values


@dataclass(frozen=True)
class Parameter:
    """A parameter that is fitted as a spread, between two bounds, and shown as a power of that."""

    name: str
    power: float
    bounds: tuple[float, float] = (0.0, math.inf)
    limit: str = ""  # the family that remains at the lower bound


class Family(ABC):
    name: ClassVar[str]
    link: ClassVar[str]  # "identity", "log" or "logit"
    discrete: ClassVar[bool] = False  # if not, the likelihood grows without bound as spread shrinks
    dispersion: ClassVar[Parameter | None] = None  # one for each component
    tail: ClassVar[Parameter | None] = None  # one for all components
    given: ClassVar[str | None] = None  # the name of a column that the law needs, such as "trials"
    default_given: ClassVar[float] = 0.0
    valid_range: ClassVar[str] = "any number"

    @staticmethod
    @abstractmethod
    def terms(y: Values, eta: Values, given: Values, dispersion: Values, tail: Values) -> Terms:
        """Written with `support.pointwise` alone, as it runs both in NumPy and compiled."""

    @abstractmethod
    def distribution(self, line: Line) -> Any:
        """An object with the `cdf`, `sf`, `ppf` and `rvs` of SciPy's frozen distributions."""

    def constant(self, y: Values, given: Values) -> Values:
        """The part of the log-density that no parameter touches."""
        return np.zeros(np.shape(y))

    def outside(self, y: Values, given: Values) -> Values:
        """Mark the responses beyond the law's range."""
        return np.zeros(np.shape(y), bool)

    def censored(self) -> "Family | None":
        """The same law, with `given` saying which rows are bounds."""
        return None

    def log_density(self, y: Values, line: Line, log_weight: Values = 0.0) -> Values:
        return log_weight + self.terms(y, *line).log_density + self.constant(y, line.given)

    def mean(self, line: Line) -> Values:
        return np.exp(np.minimum(line.eta, LARGEST_LOG_MEAN)) if self.link == "log" else line.eta

    def linearise(self, y: Values, given: Values) -> Values:
        """A finite linear predictor whose mean is near y, to start from."""
        return np.log(y + 0.5) if self.link == "log" else y

    def __repr__(self) -> str:
        return f"{type(self).__name__}()"
