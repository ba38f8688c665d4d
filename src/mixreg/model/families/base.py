"""A regression: independent rows, each with a law around its linear predictor."""

from typing import Any, NamedTuple

import numpy as np

from mixreg.model.component import Answers, Component, Derivatives, History, Names, Score, linear
from mixreg.model.parameters import Parameter, ParameterTable, Stored
from mixreg.model.sample import Array, Sample
from mixreg.support.pointwise import Values

LARGEST_LOG_MEAN = 300.0  # past it a mean could not be squared
_STEP = 1e-4  # of central differences in the scores, in standard deviations


class RowTerms(NamedTuple):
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
    skew: Values = 0.0
    upper: Values = np.nan  # the limit of a row that is censored to an interval

    def moved(self, field: str, step: Values) -> "Line":
        """By a step on the scale that `Rowwise` has its slopes in."""
        now = getattr(self, field)
        return self._replace(
            **{field: now + step if field in ("eta", "skew") else now * np.exp(step)}
        )


class Rowwise(NamedTuple):
    log_density: Values
    slopes: dict[str, Values]  # in `eta`, `skew`, and the logs of `dispersion` and `tail`
    weight: Values  # near minus the second derivative in `eta`


_KEYS = {"eta": "coefficients", "dispersion": "variances", "tail": "tails", "skew": "skews"}


class Family(Component):
    """A subclass gives `terms` and `law`. One that the engine cannot run gives `rowwise` in place
    of `terms`, and is not `compiled`."""

    compiled = True
    skew: Parameter | None = None  # one for all components

    @staticmethod
    def terms(y: Values, eta: Values, given: Values, dispersion: Values, tail: Values) -> RowTerms:
        """Written with `support.pointwise` alone, as it runs both in NumPy and compiled."""
        raise NotImplementedError

    def law(self, line: Line) -> Any:
        """An object with the `cdf`, `sf`, `ppf` and `rvs` of SciPy's frozen distributions."""
        raise NotImplementedError

    def constant(self, y: Values, given: Values) -> Values:
        """The part of the log-density that no parameter touches."""
        return np.zeros(np.shape(y))

    def mean(self, line: Line) -> Values:
        return np.exp(np.minimum(line.eta, LARGEST_LOG_MEAN)) if self.link == "log" else line.eta

    def log_beyond(self, y: Values, line: Line, side: Values) -> Values:
        """The log-chance of at least y where `side` is 1, and of at most y where it is -1."""
        law = self.law(line)
        return np.log(np.where(side > 0, law.sf(y), law.cdf(y)) + 1e-300)

    def answers(self, sample: Sample, names: Names) -> list[Answers]:
        if self.given != "trials":
            return []
        trials = np.ones(len(sample)) if sample.given is None else sample.given
        return [Answers(2, int(sample.sum_by_unit(trials).max()))]

    def rowwise(self, y: Values, line: Line) -> Rowwise:
        terms = self.terms(y, *line[:4])
        slopes = {"eta": terms.weight * terms.residual}
        slopes |= {"dispersion": terms.dispersion_score} if self.dispersion else {}
        slopes |= {"tail": terms.tail_score} if self.tail else {}
        return Rowwise(terms.log_density + self.constant(y, line.given), slopes, terms.weight)

    def log_pdf(self, y: Values, line: Line, log_weight: Values = 0.0) -> Values:
        return log_weight + self.rowwise(y, line).log_density

    def parameters(self, names: Names) -> dict[str, Parameter]:
        line = Parameter("coefficient", shape=(len(names["x"]),), columns="x", tested=True)
        spreads = {"variances": self.dispersion, "tails": self.tail, "skews": self.skew}
        rows = {"coefficients": line} | {key: row for key, row in spreads.items() if row}
        if "spread" in names:
            shape = (len(names["spread"]),)
            rows["spread"] = Parameter(
                "spread", shape=shape, columns="spread", common=True, tested=True
            )
            rows["centre"] = Parameter("spread_centre", shape=shape, common=True, present=False)
        return rows

    def start(self, sample: Sample, names: Names) -> dict[str, Array | float]:
        eta = self.linearise(sample.y, self.default_given if sample.given is None else sample.given)
        eta = eta if sample.offset is None else eta - sample.offset
        line = np.append(np.nanmean(eta), np.zeros(sample.x.shape[1]))
        values: dict[str, Any] = {"coefficients": line, "tails": 0.25}
        values["variances"] = np.nanvar(eta) or 1.0
        if "spread" in names:
            values["centre"] = np.average(sample.columns("spread"), 0, sample.weights)
        return values

    def line(self, values: Stored, sample: Sample) -> Line:
        """Every component at every row, as (..., K, rows)."""
        eta = linear(values["coefficients"], sample.x)
        dispersion, tail, skew = (
            values[key][..., None] if key in values else unused
            for key, unused in (("variances", 1.0), ("tails", 0.0), ("skews", 0.0))
        )
        if "spread" in values:
            slopes = values["spread"][..., :1, :]
            dispersion = dispersion * np.exp(slopes @ self._spread(values, sample).T)
        given = self.default_given if sample.given is None else sample.given
        eta = eta if sample.offset is None else eta + sample.offset
        upper = sample.parts["upper"][:, 0] if "upper" in sample.parts else np.nan
        return Line(eta, given, dispersion, tail, skew, upper)

    def _spread(self, values: Stored, sample: Sample) -> Array:
        """The design of the log dispersion. Its slopes are those of the log of what is shown."""
        assert self.dispersion and self.dispersion.power
        columns = sample.columns("spread")
        return (columns - values["centre"].reshape(-1, columns.shape[1])[0]) / self.dispersion.power

    def scores(self, slopes: dict[str, Array], values: Stored, sample: Sample) -> dict[str, Score]:
        """From the rows' slopes in the fields of a `Line`, those in the parameters."""
        scores = {_KEYS[field]: Score(by_row) for field, by_row in slopes.items()}
        scores["coefficients"] = Score(slopes["eta"], sample.design)
        if "spread" in values:
            scores["spread"] = Score(slopes["dispersion"], self._spread(values, sample))
        return scores

    def row_densities(self, values: Stored, sample: Sample) -> Array:
        return self.log_pdf(sample.y, self.line(values, sample))

    def derivatives(self, values: Stored, sample: Sample, table: ParameterTable) -> Derivatives:
        density, slopes, _ = self.rowwise(sample.y, self.line(values, sample))
        return sample.sum_by_unit(density, -1), self.scores(slopes, values, sample)

    def curvature(
        self,
        values: Stored,
        sample: Sample,
        table: ParameterTable,
        basis: Array,
        mass: Array,
    ) -> Array:
        """Differences in each field of the line serve for all the coefficients of that field."""
        y, line, mass = sample.y, self.line(values, sample), sample.on_rows(mass, -1)
        unit = np.sqrt(line.dispersion) if self.link == "identity" else 1.0
        if self.link == "identity":
            # Or rounding could swallow a step
            y, line = y - line.eta, line._replace(eta=0.0, upper=line.upper - line.eta)
        fields = list(self.rowwise(y, line).slopes)
        designs: dict[str, Any] = {}
        for field in fields:
            only = {other: np.full(len(sample), float(other == field)) for other in fields}
            scores = self.scores(only, values, sample).items()
            designs[field] = sum(
                (s.slopes[:, None] * (1.0 if s.design is None else s.design))
                @ basis[table.places[key]]
                for key, s in scores
                if s.slopes[0]
            )

        result = np.zeros((len(mass), table.width, table.width))
        for field in fields:
            step = _STEP * (unit if field == "eta" else 1.0)
            down, up = (self.rowwise(y, line.moved(field, s)).slopes for s in (-step, step))
            bends = {other: (down[other] - up[other]) / (2 * step) * mass for other in fields}
            for k in range(len(mass)):
                across = sum(bends[other][k][:, None] * designs[other] for other in fields)
                result[k] += designs[field].T @ across
        return result

    def distribution(self, values: Stored, sample: Sample, history: History | None = None) -> Any:
        return self.law(self.line(values, sample))

    def means(self, values: Stored, sample: Sample, history: History | None = None) -> Array:
        return self.mean(self.line(values, sample))

    def draw(
        self,
        values: Stored,
        sample: Sample,
        labels: Array,
        generator: np.random.Generator,
        history: History | None = None,
    ) -> Array:
        return self.law(chosen(self.line(values, sample), labels)).rvs(random_state=generator)


def chosen(line: Line, labels: Array) -> Line:
    """From (K, rows), each row under the component that its label names."""
    rows = np.arange(len(labels))
    return Line(*(np.broadcast_to(field, line.eta.shape)[labels, rows] for field in line))
