"""Fits of shaped models. Each starts from a fit that is near it, so a few steps are enough."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from mixreg.fitting.degeneracy import exact_rows
from mixreg.fitting.method import Method
from mixreg.fitting.numpy_problem import NumpyProblem
from mixreg.fitting.problem import Fits
from mixreg.fitting.standards import Standards
from mixreg.inference.default_criterion import corrected_bic_at
from mixreg.inference.shapes.catalogue import Catalogue, ShapedModel, Shapes
from mixreg.model import likelihood
from mixreg.model.families.base import Family
from mixreg.model.mixture import Array, Mixture
from mixreg.model.sample import Sample

_TOLERANCE = 0.005  # in log-likelihood; scores are read to about 1
_HELD_STEPS, _RACE_STEPS, _MOST_STEPS = 20, 15, 100
_FINALISTS = 2
_ROWS_FOR_A_PARAMETER = 5  # with fewer, shaped likelihoods are full of spurious peaks
_NUDGE = 0.01  # of central differences, in units of sigma


@dataclass(frozen=True)
class ShapedFit:
    shapes: Shapes
    model: ShapedModel
    mixture: Mixture
    log_likelihood: float  # of the response on its own scale

    @property
    def k(self) -> int:
        return self.mixture.n_lines

    @property
    def sample(self) -> Sample:
        return self.model.standards.sample

    @cached_property
    def posterior(self) -> Array:
        """(units, K)."""
        return likelihood.unit_posterior(self.mixture, self.sample)

    @cached_property
    def _one_line_variance(self) -> float:
        """What one line with these shapes would leave: the spread within and between the lines."""
        lines = self.mixture[: self.k]
        eta = likelihood.lines_at(self.mixture, self.sample.thinned(1000)).eta
        weights = lines.weights / lines.weights.sum()
        between = ((eta - (eta @ weights)[:, None]) ** 2).mean(axis=0)
        return float(weights @ (lines.variances + between))

    @cached_property
    def _telling_shares(self) -> Array:
        """For each line, the share of its rows that fix it, by Kish's effective number.

        A spread that shrinks at one end, or errors with a sharp peak or edge, let a line rest on a
        few rows that it passes through. Each row counts by the curvature of its log-density.
        """
        family, sample = self.mixture.family, self.sample
        if (
            family.discrete
            or "random" in sample.parts
            or not (self.shapes.spread or self.shapes.law)
        ):
            return np.ones(self.k)
        assert isinstance(family, Family)
        line, y = likelihood.lines_at(self.mixture, sample), sample.y[:, None]
        step = _NUDGE * np.sqrt(line.dispersion)
        with np.errstate(all="ignore"):
            down, up = (family.rowwise(y, line._replace(eta=line.eta + s)) for s in (-step, step))
            bends = np.clip(np.nan_to_num((down.slopes["eta"] - up.slopes["eta"]) / step), 0, 1e100)
            mass = sample.on_rows(self.posterior)[:, : self.k] * sample.row_weights[:, None]
            sums = [np.where(mass > 1e-9, mass * bends**power, 0).sum(axis=0) for power in range(3)]
            return np.nan_to_num(sums[1] ** 2 / (sums[0] * sums[2]))

    @cached_property
    def score(self) -> float:
        """The default criterion, and the charge for having picked these shapes."""
        standards = self.model.standards
        if not np.isfinite(self.log_likelihood):
            return np.inf
        score = corrected_bic_at(
            standards,
            self.mixture,
            self.log_likelihood,
            self._one_line_variance,
            self._telling_shares,
        )
        return score + self.model.charge

    @cached_property
    def is_sound(self) -> bool:
        """Whether no component is starved, spurious, or collapsed onto tied rows."""
        standards = self.model.standards
        if not np.isfinite(self.score) or (self.k > 1 and any(standards.assess(self.mixture)[1])):
            return False
        if self.shapes and not has_rows_for(standards):
            return False
        posterior = self.sample.on_rows(self.posterior)
        rounded = self.shapes.rounding is not None
        return rounded or not any(exact_rows(standards, self.sample, self.mixture, posterior))


def has_rows_for(standards: Standards, further: int = 0) -> bool:
    """Whether there are rows enough to tell a shape from chance, with `further` parameters."""
    rows = standards.sample.total_weight / standards.row_weight
    return rows >= _ROWS_FOR_A_PARAMETER * (standards.structure.table.count + further)


def _carried(fit: ShapedFit, model: ShapedModel) -> Mixture:
    """The fit's parameters under other shapes. An added column has a coefficient of 0."""
    structure, mixture = model.standards.structure, fit.mixture
    arrays = {key: values[: fit.k] for key, values in mixture.values.items()}
    if structure.zero:
        arrays = {key: values[[*range(fit.k), -1]] for key, values in mixture.values.items()}
    if structure.zero and not mixture.zero:
        share = 0.5 * np.mean(fit.sample.y == 0)
        arrays["weights"][-1] = share / (1 - share)
        arrays["gate"][-1] = 0.0
        arrays["gate"][-1, 0] = np.log(arrays["weights"][-1] / arrays["weights"][0])
    arrays["weights"] = arrays["weights"] / arrays["weights"].sum()
    for key, part in (("coefficients", "x"), ("spread", "spread"), ("gate", "gate")):
        old, new = fit.model.columns[part], model.columns[part]
        same = np.array([[a == b for b in new] for a in old], float).reshape(len(old), len(new))
        arrays[key] = arrays.get(key, np.zeros((structure.n_components, 0))) @ same
    if structure.family.name != mixture.family.name:
        arrays = {key: values for key, values in arrays.items() if key not in ("tails", "skews")}
    return Mixture.of(arrays, structure.family, structure.zero)


class ShapeFitter:
    """Fits shaped models to one set of rows."""

    def __init__(self, catalogue: Catalogue, sample: Sample) -> None:
        self.catalogue, self.sample = catalogue, sample

    def _method(self, model: ShapedModel, max_iter: int) -> Method:
        standards, tolerance = model.standards, _TOLERANCE * model.standards.row_weight
        penalty = standards.automatic_penalty
        return Method(penalty=penalty, tolerance=tolerance, max_iter=max_iter, min_sigma=0.0)

    def _run(self, model: ShapedModel, problem: NumpyProblem, starts: Array, steps: int) -> Fits:
        standards = model.standards
        references = np.array([standards.assess(problem.decode(start))[0] for start in starts])
        # One line has no rival to hold it up, and needs the penalty only to stay finite.
        references *= 1 if standards.structure.n_lines > 1 else 1e-6
        runs = problem.run(starts, self._method(model, steps), references)
        return Fits(problem.decode(starts), runs)

    def _finished(self, shapes: Shapes, model: ShapedModel, fits: Fits) -> ShapedFit:
        reached = np.where(fits.usable, fits.log_likelihood + model.jacobian, -np.inf)
        found = [ShapedFit(shapes, model, fits.mixture[j], reached[j]) for j in range(len(reached))]
        return min(found, key=lambda fit: (len(found) > 1 and not fit.is_sound, fit.score))

    def _problem(self, shapes: Shapes, k: int) -> tuple[ShapedModel, NumpyProblem]:
        model = self.catalogue.model(shapes, k, self.sample)
        return model, NumpyProblem(model.standards.sample, model.standards.structure)

    def one_line(self, shapes: Shapes) -> ShapedFit:
        model, problem = self._problem(shapes, 1)
        fits = self._run(model, problem, problem.flat_start()[None], _MOST_STEPS)
        return self._finished(shapes, model, fits)

    def as_asked(self, mixture: Mixture) -> ShapedFit:
        """A fit of the model asked for, on these rows."""
        model = self.catalogue.model(Shapes(), mixture.n_lines, self.sample)
        return ShapedFit(Shapes(), model, mixture, likelihood.log_likelihood(mixture, self.sample))

    def changed(self, fit: ShapedFit, shapes: Shapes, steps: int = _MOST_STEPS) -> ShapedFit:
        """The fit under other shapes on the same scale, or on other rows."""
        model, problem = self._problem(shapes, fit.k)
        start = problem.encode(_carried(fit, model)[None])
        return self._finished(shapes, model, self._run(model, problem, start, steps))

    def dealt(self, fit: ShapedFit, shapes: Shapes, memberships: Array) -> ShapedFit:
        """The best fit from (S, lines, units) memberships. Each line begins as the fit's line
        that has most of its units.
        """
        count, k, _ = memberships.shape
        model, problem = self._problem(shapes, k)
        first = _carried(fit, self.catalogue.model(shapes, fit.k, self.sample))
        zero = first.weights[fit.k :]
        held = memberships * self.sample.unit_weights
        nearest = (held @ fit.posterior[:, : fit.k]).argmax(axis=-1)
        starts = problem.encode(
            first[np.pad(nearest, [(0, 0), (0, len(zero))], constant_values=-1)]
        )
        held = np.concatenate([held, np.zeros((count, len(zero), held.shape[-1]))], axis=1)
        if len(zero) and not first.family.discrete:
            held *= self.sample.of_units(self.sample.y) != 0
        method = replace(self._method(model, _HELD_STEPS), penalty=0.0, tolerance=0.1)
        problem.run(starts, method, 0.0, memberships=held + 1e-5 * held.mean(axis=1, keepdims=True))
        sizes = held[:, :k].sum(axis=-1) + 1e-3 * self.sample.size
        shares = (1 - zero.sum()) * sizes / sizes.sum(axis=1, keepdims=True)
        problem.set_weights(starts, np.hstack([shares, np.tile(zero, (count, 1))]))
        if count > _FINALISTS:
            raced = self._run(model, problem, starts, _RACE_STEPS)
            starts = starts[model.standards.shortlist(raced, _FINALISTS)]
        return self._finished(shapes, model, self._run(model, problem, starts, _MOST_STEPS))
