"""Fitting stacks of data sets from stacks of starts. Studies and estimators both come here."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from mixreg.engine import buffers, driver
from mixreg.engine.callbacks import compile_step
from mixreg.engine.layout import (
    INTERCEPT,
    SLOPES,
    VARIANCE,
    WEIGHT,
    Assignment,
    Settings,
    Status,
    Stop,
)
from mixreg.fitting.columns import Scale
from mixreg.fitting.method import Method
from mixreg.model.mixture import Array, Mixture
from mixreg.model.sample import Sample

WORTH_A_THREAD = 500_000  # rows times parameters, over all starts
_ASSIGNMENTS = {"em": Assignment.SOFT, "cem": Assignment.HARD, "sem": Assignment.DRAWN}
_STATUS_NAMES = np.array([status.name.lower() for status in Status])


@dataclass(frozen=True)
class Fits:
    """Fitted mixtures and how each run ended, stacked along the same leading axes."""

    mixture: Mixture
    runs: Array

    def __getitem__(self, index: Any) -> Self:
        return type(self)(self.mixture[index], self.runs[index])

    @property
    def log_likelihood(self) -> Array:
        return self.runs["log_likelihood"]

    @property
    def objective(self) -> Array:
        """The penalised log-likelihood."""
        return self.runs["objective"]

    @property
    def classification(self) -> Array:
        """The log-likelihood with each row given to its most probable component."""
        return self.runs["classification"]

    @property
    def iterations(self) -> Array:
        return self.runs["iterations"]

    @property
    def status(self) -> Array:
        """converged, max_iter, small_class, small_weight, small_variance or not_finite."""
        return _STATUS_NAMES[self.runs["status"]]

    @property
    def usable(self) -> Array:
        """Whether the run ended without degenerating."""
        return self.runs["status"] <= Status.MAX_ITER

    def overwrite(self, where: Array, others: Self) -> None:
        self.runs[where] = others.runs[where]
        for name, values in self.mixture.arrays.items():
            values[where] = others.mixture.arrays[name][where]

    def best(self, merit: Array) -> Self:
        """Of each data set's usable runs, the one of most merit; failing any, its first run."""
        chosen = np.where(self.usable, merit, -np.inf).argmax(axis=1)
        return self[np.arange(len(chosen)), chosen]


@dataclass(frozen=True)
class Problem:
    """D data sets of one shape: x is (D, n, p), y and weights (D, n), concomitants (D, n, g)."""

    x: Array
    y: Array
    weights: Array | None = None
    concomitants: Array | None = None
    fit_intercept: bool = True
    n_threads: int = 1

    @classmethod
    def of(cls, sample: Sample, fit_intercept: bool, n_threads: int = 1) -> Self:
        """A stack of one data set."""
        weights, concomitants = (
            None if p is None else p[None] for p in (sample.weights, sample.concomitants)
        )
        return cls(sample.x[None], sample.y[None], weights, concomitants, fit_intercept, n_threads)

    def rows(self, index: Any) -> Self:
        """The same data sets, cut down to some rows."""
        names = ("x", "y", "weights", "concomitants")
        present = {name: getattr(self, name) for name in names if getattr(self, name) is not None}
        return replace(self, **{name: values[:, index] for name, values in present.items()})

    @cached_property
    def one_line(self) -> Fits:
        """Least squares, with shape (D,). A second step refines the first."""
        plain = self if self.concomitants is None else replace(self, concomitants=None)
        ones = np.ones((len(self.x), 1, 1))
        start = Mixture(ones, np.zeros((*ones.shape, 1 + self.x.shape[2])), ones)
        exact = Method(tolerance=0.0, max_iter=2, min_sigma=0.0)
        return plain.fit(start, exact, reference_variance=0.0)[:, 0]

    def viele_tong_starts(self, n_components: int, seeds: Array) -> Mixture:
        """A start for each of the (D, S) seeds: lines through random rows, random variances."""
        parameters = self.packed.encode(self._copies(n_components, seeds.shape[1]))
        settings = self.settings(Method())
        seeds = np.ascontiguousarray(seeds, np.uint64)
        driver.draw_starts(self.packed.data, self.x.shape[1], parameters, seeds, settings)
        return replace(self.packed.decode(parameters), gate=None)

    def partition_starts(self, n_components: int, seeds: Array) -> Mixture:
        """A start for each seed: least squares within a uniformly random partition.

        That is one SEM step from identical components.
        """
        step = Method(algorithm="sem", tolerance=0.0, max_iter=1, min_class=0.0, min_sigma=0.0)
        drawn = self.fit(self._copies(n_components, seeds.shape[1]), step, seeds=~seeds)
        return replace(drawn.mixture, gate=None)

    def fit(
        self,
        starts: Mixture,
        method: Method,
        *,
        seeds: Array | None = None,
        max_iter: Array | None = None,
        reference_variance: Array | float | None = None,
        pilot: Mixture | None = None,
    ) -> Fits:
        """Iterate from starts of shape (D, S), giving fits of that shape.

        `seeds` drive SEM and `max_iter` overrides the method's; both broadcast to (D, S). The
        variance penalty pulls towards `reference_variance`, by default that of `one_line`.
        Shrinkage takes its constants from `pilot`, a finished fit of shape (D,).
        """
        # Shrinkage and the condition number are defined on the user's own columns.
        shrinker = method.shrinker
        packed = self._uncentred if shrinker else self.packed
        parameters = packed.encode(starts)
        runs = buffers.new_runs(parameters.shape[:2])
        runs["seed"] = 0 if seeds is None else seeds
        runs["max_iter"] = method.max_iter if max_iter is None else max_iter
        if method.penalty > 0:
            if reference_variance is None:
                reference_variance = self.one_line.mixture.variances
            runs["reference_variance"] = np.reshape(reference_variance, (-1, 1))
        constants = np.zeros((len(self.x), starts.n_components, 0))
        if shrinker:
            earlier = starts[:, 0] if pilot is None else pilot
            known = shrinker.constants(earlier, self.x.shape[2] + self.fit_intercept)
            constants = np.array(np.broadcast_to(known, (len(self.x), *known.shape[1:])), order="C")
        settings = self.settings(method)
        driver.iterate(packed.data, parameters, constants, settings, runs, self.n_threads)
        mixture = packed.decode(parameters)
        if shrinker:
            runs["objective"] -= shrinker.value(mixture)
        return Fits(mixture, runs)

    def _copies(self, n_components: int, n_starts: int) -> Mixture:
        shape = (len(self.x), n_starts, n_components)
        line = self.one_line.mixture[:, None]
        return Mixture(
            np.full(shape, 1 / n_components),
            np.broadcast_to(line.coefficients, (*shape, 1 + self.x.shape[2])),
            np.broadcast_to(line.variances, shape),
        )

    @cached_property
    def packed(self) -> "Packed":
        return Packed(self, centre=self.fit_intercept)

    @cached_property
    def _uncentred(self) -> "Packed":
        return Packed(self, centre=False) if self.fit_intercept else self.packed

    def settings(self, method: Method) -> Settings:
        n_gate = 0 if self.concomitants is None else 1 + self.concomitants.shape[2]
        weighted = self.weights is not None
        return engine_settings(method, self.x.shape[2], n_gate, weighted, self.fit_intercept)


def engine_settings(
    method: Method, n_predictors: int, n_gate: int, weighted: bool, fit_intercept: bool
) -> Settings:
    shrinker, monotone = method.shrinker, method.algorithm == "em" and not method.shrinkage
    return Settings(
        n_predictors=n_predictors,
        n_gate=n_gate,
        weighted=weighted,
        fit_intercept=bool(fit_intercept),
        equal_variance=bool(method.equal_variance),
        assignment=_ASSIGNMENTS[method.algorithm].value,
        keep_posterior=bool(method.keep_posterior),
        penalty=float(method.penalty),
        variance_floor=float(min(method.variance_floors)),
        step=compile_step(shrinker.step).address if shrinker else 0,
        monotone=monotone,
        gate_steps=method.gate_steps,
        stop=Stop[method.stop.upper()].value,
        tolerance=float(method.tolerance),
        variance_tolerance=float(method.variance_tolerance),
        accelerate=bool(method.accelerate and monotone),
        min_class=float(method.min_class),
        min_weight=float(method.min_weight),
        min_variance=float(method.min_sigma) ** 2,
    )


class Packed:
    """A problem's rows as the engine wants them, and the change of variables that goes with it.

    Predictors are only centred: the engine's arithmetic does not care about their scale.
    """

    def __init__(self, problem: Problem, centre: bool) -> None:
        n_sets, n_rows, p = problem.x.shape
        scale = Scale.of(problem.x, centre, scaled=False)
        zero, ones = np.zeros((n_sets, 1)), np.broadcast_to(1.0, (n_sets, n_rows, 1))
        weights = ones if problem.weights is None else problem.weights[..., None]
        columns = [(problem.x, scale.centre), (problem.y[..., None], zero), (weights, zero)]
        self._x, self._z, self._gate = scale[:, None, None], None, SLOPES + p
        if (z := problem.concomitants) is not None:
            scale = Scale.of(z, centred=True, scaled=True)
            columns += [(ones, zero), (z / scale.spread[:, None], scale.centre)]
            self._z = scale[:, None, None]
        self.data = driver.pack(columns)

    def encode(self, mixture: Mixture) -> Array:
        n_sets, _, n_slots, _ = self.data.shape
        parameters = np.zeros((n_sets, *mixture.weights.shape[1:], n_slots + 1))
        parameters[..., WEIGHT] = mixture.weights
        parameters[..., VARIANCE] = mixture.variances
        parameters[..., INTERCEPT : self._gate] = mixture.coefficients
        lines = parameters[..., INTERCEPT : self._gate]
        lines[:] = self._x.forward(lines)
        gate = parameters[..., self._gate :]
        if self._z is not None and mixture.gate is None:
            gate[..., 0] = np.log(mixture.weights / mixture.weights[..., :1])
        elif self._z is not None and mixture.gate is not None:
            gate[:] = self._z.forward(np.broadcast_to(mixture.gate, gate.shape))
        return parameters

    def decode(self, parameters: Array) -> Mixture:
        coefficients = self._x.back(parameters[..., INTERCEPT : self._gate])
        gate = None if self._z is None else self._z.back(parameters[..., self._gate :])
        weights, variances = parameters[..., WEIGHT].copy(), parameters[..., VARIANCE].copy()
        return Mixture(weights, coefficients, variances, gate)
