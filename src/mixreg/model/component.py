"""What the rest of mixreg knows of a kind of component. docs/architecture.md shows how to add one.

Methods work on all K components at once, and on stacks of mixtures: `values` holds each parameter
as (..., K, *shape), and answers are (..., K, rows) or (..., K, units).
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from mixreg.model.parameters import Parameter, ParameterTable, Stored
from mixreg.model.sample import Array, RowNamer, Sample, cross_products, independent_columns

IMPOSSIBLE = -1e30  # stands for the log of 0, which would make sums undefined
Names: TypeAlias = Mapping[str, Sequence[str]]  # of the columns of each part of a sample

_STEP = 1e-5  # of central differences, on the free scale
_STEP_IN_SCORES = 1e-4  # of central differences, in standard deviations of one unit's estimate
_SHORTENINGS = 8


def log_sum_exp(scores: Array, axis: int = -1) -> Array:
    """SciPy's is several times slower on a short axis."""
    top = scores.max(axis=axis, keepdims=True)
    return top.squeeze(axis) + np.log(np.exp(scores - top).sum(axis=axis))


def linear(coefficients: Array, x: Array) -> Array:
    """(..., rows), from coefficients with the intercept first and rows without it."""
    return coefficients[..., 1:] @ x.T + coefficients[..., :1]


class Score(NamedTuple):
    """The slopes of the log-density in one parameter's free values."""

    slopes: Array  # (..., K, *shape, rows). With a design, the shape lacks its last axis.
    design: Array | None = None  # (rows, columns), if that axis holds their coefficients
    by_unit: bool = False  # whether the last axis of `slopes` has units in place of rows
    # If the slopes are for other rows than the sample's: those, and the places of their units.
    rows: Sample | None = None
    units: Array | slice = slice(None)

    def total(self, mass: Array, sample: Sample) -> Array:
        """(..., K, size): summed over units, which weigh `mass` (..., K, units)."""
        mass, rows = mass[..., self.units], self.rows or sample
        mass = mass if self.by_unit else rows.on_rows(mass, -1)
        slopes = self.slopes.reshape(*mass.shape[:-1], -1, mass.shape[-1])
        if self.design is None:
            return (slopes @ mass[..., None])[..., 0]
        weighted = (slopes * mass[..., None, :]).reshape(-1, mass.shape[-1])
        return (weighted @ self.design).reshape(*mass.shape[:-1], -1)

    def each(self, leading: tuple[int, ...], sample: Sample) -> Array:
        """(..., K, size, units), where `leading` is (..., K)."""
        slopes = self.slopes if self.design is None else self.slopes[..., None, :] * self.design.T
        slopes = slopes.reshape(*leading, -1, slopes.shape[-1])
        slopes = slopes if self.by_unit else (self.rows or sample).sum_by_unit(slopes, -1)
        if slopes.shape[-1] == sample.n_units:
            return slopes
        whole = np.zeros((*slopes.shape[:-1], sample.n_units))
        whole[..., self.units] = slopes
        return whole


Derivatives: TypeAlias = tuple[Array, dict[str, Score]]  # each unit's log-density, and the scores


class History(NamedTuple):
    """Earlier rows of the subjects that are being predicted."""

    sample: Sample
    owners: Array  # for each new row, its subject among these units, or -1

    def of_owners(self, values: Array, stranger: Array | float) -> Array:
        """(..., new rows), from (..., units) values and the one for a subject with no history."""
        return np.where(self.owners >= 0, values[..., self.owners], stranger)


class Answers(NamedTuple):
    """A response that tells so little that components may not be identified."""

    n_levels: int
    n_repeats: int  # the most that one unit has of it


class Response(NamedTuple):
    component: "Component"  # whose `distribution` is that of this response
    levels: Sequence[str]  # what its codes stand for, unless it is a number


class Component(ABC):
    """The law of a unit (a row, or a subject's rows) within one component of a mixture.

    A subclass must write the four abstract methods. The others follow from them, and are
    overridden for speed, or where the rows of a subject are not independent.
    """

    name: str
    link: str = "identity"  # the scale of the coefficients: "identity", "log" or "logit"
    discrete: bool = False  # if not, the likelihood grows without bound as the spread shrinks
    dispersion: Parameter | None = None  # the spread, which is stored as "variances"
    tail: Parameter | None = None  # the weight of the tails, which is stored as "tails"
    given: str | None = None  # the name of a column that the law needs, such as "trials"
    default_given: float = 0.0
    valid_range: str = "any number"
    has_intercept: bool = True
    compiled: bool = False  # whether the engine has a fast path for it
    has_levels: bool = False  # whether the response is the code of one of `names["levels"]`
    ordered: bool = True  # whether it has quantiles
    needs: tuple[str, ...] = ()  # further columns that users must name, such as "choice_set"
    excludes: tuple[str, ...] = ()  # features that make no sense with it, such as "an offset"

    @abstractmethod
    def parameters(self, names: Names) -> dict[str, Parameter]:
        """Its rows of the table. `names["x"]` has the intercept and the predictors."""

    @abstractmethod
    def start(self, sample: Sample, names: Names) -> dict[str, Array | float]:
        """One component's stored values, roughly right for all these rows. Any left out are 0."""

    @abstractmethod
    def row_densities(self, values: Stored, sample: Sample) -> Array:
        """Each row's log-density, given the earlier rows of its subject."""

    @abstractmethod
    def distribution(self, values: Stored, sample: Sample, history: History | None = None) -> Any:
        """The law of each row's response: an object with SciPy's `mean`, `cdf`, `sf` and `ppf`."""

    def outside(self, y: Array, given: Array | float) -> Array:
        """Mark the responses that are not in `valid_range`."""
        return np.zeros(np.shape(y), bool)

    def linearise(self, y: Array, given: Array | float | None) -> Array:
        """A finite linear predictor whose mean is near y, to start from."""
        return np.log(y + 0.5) if self.link == "log" else y

    def censored(self) -> "Component | None":
        """Its own fast path for rows that are bounds, in place of `components.censored`."""
        return None

    def check(self, sample: Sample, name_row: RowNamer) -> None:  # noqa: B027
        """Raise a `DataError` for any other rows that it cannot have produced."""

    def check_estimable(self, sample: Sample, names: Names) -> None:  # noqa: B027
        """Raise a `DataError` if it cannot be fitted to these rows."""

    def separable(self, sample: Sample, columns: Array, with_intercept: bool) -> Array:
        """Mark those of these predictors whose effect can be told from the earlier ones'."""
        products = sample.derived(_centred_products if with_intercept else _raw_products)
        return independent_columns(products[np.ix_(columns, columns)])

    def answers(self, sample: Sample, names: Names) -> list[Answers]:
        """Its responses, if each has only a few values."""
        return []

    def spreads(self, values: Stored) -> dict[str, Array | float]:
        """The keys that the variance penalty acts on, with the unit that each is measured in."""
        return {"variances": 1.0} if "variances" in values else {}

    def spread_rows(self, sample: Sample) -> dict[str, Array]:
        """For any of those that only some rows inform, a mark on these rows."""
        return {}

    def variances(self, values: Stored) -> Array | float:
        """(..., K): the tightest of those, by which a spurious component is known."""
        each = [values[key] / unit for key, unit in self.spreads(values).items()]
        return np.min(each, axis=0) if each else 1.0

    def responses(self, names: Names) -> dict[str, Response]:
        """By name, where it has several."""
        return {"": Response(self, names.get("levels", ()))}

    def apart(self, sample: Sample, names: Names) -> dict[str, tuple["Component", Sample]]:
        """Each of those as a family of its own, with the rows that have it."""
        return {"": (self, sample)}

    def alone(self, values: Stored, sample: Sample) -> tuple["Component", Stored, Sample]:
        """For one of `responses`: its family, and the values and all rows as that takes them."""
        return self, values, sample

    def observed(self, sample: Sample) -> Array:
        """What `means` predicts."""
        return sample.y

    def log_density(self, values: Stored, sample: Sample) -> Array:
        """Each unit's."""
        return sample.sum_by_unit(self.row_densities(values, sample), -1)

    def predictor_densities(self, values: Stored, sample: Sample) -> Array | None:
        """Each row's log-density before its response is seen, if the predictors have a law."""
        return None

    def means(self, values: Stored, sample: Sample, history: History | None = None) -> Array:
        return self.distribution(values, sample, history).mean()

    def draw(
        self,
        values: Stored,
        sample: Sample,
        labels: Array,
        generator: np.random.Generator,
        history: History | None = None,
    ) -> Array:
        """A response for each row, from the component that its label names."""
        drawn = self.distribution(values, sample, history).ppf(generator.random(len(sample)))
        return drawn[labels, np.arange(len(sample))]

    def redrawn(
        self, values: Stored, sample: Sample, labels: Array, generator: np.random.Generator
    ) -> Sample:
        """The rows with drawn responses in place of their own."""
        return replace(sample, y=self.draw(values, sample, labels, generator).astype(float))

    def derivatives(self, values: Stored, sample: Sample, table: ParameterTable) -> Derivatives:
        """By central differences, unless a subclass has formulas."""
        density, free, scores = self.log_density(values, sample), table.pack(values), {}
        for key, place in table.places.items():
            if key == "gate":
                continue
            basis = table.rows[key].basis(sample)
            steps = np.zeros((len(basis), *[1] * (free.ndim - 1), table.width))
            steps[..., place] = _STEP * basis.T.reshape(*steps.shape[:-1], -1)
            up, down = (self.log_density(table.unpack(free + s), sample) for s in (steps, -steps))
            slopes = np.linalg.inv(basis).T @ np.moveaxis(up - down, 0, -2) / (2 * _STEP)
            scores[key] = Score(slopes, by_unit=True)
        return density, scores

    def curvature(
        self, values: Stored, sample: Sample, table: ParameterTable, basis: Array, mass: Array
    ) -> Array:
        """(K, width, width): minus the second derivatives of the units' log-densities, summed
        with `mass` (K, units), along the columns of `basis`."""
        free, scores = table.pack(values), self.derivatives(values, sample, table)[1]
        each = unit_scores(scores, sample, table, basis, mass.shape[:-1])
        size = mass.sum(axis=-1, keepdims=True) + 1e-300
        squares = (each**2 @ mass[..., None])[..., 0] / size
        steps = _STEP_IN_SCORES / np.sqrt(np.where(squares > 0, squares, 1.0))

        def slope(change: Array) -> Array:
            moved = self.derivatives(table.unpack(free + change), sample, table)[1]
            return total_scores(moved, sample, table, mass) @ basis

        result = np.zeros((len(mass), table.width, table.width))
        for j in np.flatnonzero(table.mask("present")[:, : table.places["gate"].start].any(axis=0)):
            step = steps[:, [j]]
            for _ in range(_SHORTENINGS):  # scores can vanish where the curvature does not
                change = step * basis[:, j]
                result[:, j] = (slope(-change) - slope(change)) / (2 * step)
                bend = np.abs(result[:, j, [j]]) * step**2 / size
                if (short := bend < 100 * _STEP_IN_SCORES**2).all():
                    break
                step = np.where(short, step, 0.01 * step)
        return result

    def __repr__(self) -> str:
        return f"{type(self).__name__}()"


def _centred_products(sample: Sample) -> Array:
    return cross_products(sample.x, True)


def _raw_products(sample: Sample) -> Array:
    return cross_products(sample.x, False)


def total_scores(
    scores: Mapping[str, Score], sample: Sample, table: ParameterTable, mass: Array
) -> Array:
    """(..., K, width): the gradient of the log-densities, summed with `mass`."""
    total = np.zeros((*mass.shape[:-1], table.width))
    for key, score in scores.items():
        total[..., table.places[key]] = score.total(mass, sample)
    return total


def unit_scores(
    scores: Mapping[str, Score],
    sample: Sample,
    table: ParameterTable,
    basis: Array,
    leading: tuple[int, ...],
) -> Array:
    """(..., K, width, units): each unit's gradient, along the columns of `basis`."""
    each = np.zeros((*leading, table.width, sample.n_units))
    for key, score in scores.items():
        place = table.places[key]
        if score.design is None:
            each[..., place, :] = basis[place, place].T @ score.each(leading, sample)
        else:
            block = slice(place.start, place.start + score.design.shape[1])
            standardised = score._replace(design=score.design @ basis[block, block])
            each[..., place, :] = standardised.each(leading, sample)
    for origin in (table.places[key].start for key in scores if table.rows[key].is_origin):
        lever = np.where(np.arange(table.width) == origin, 0.0, basis[origin])
        each += lever[:, None] * each[..., [origin], :]
    return each
