"""The lasso's starts, and the choice of its penalty.

With many columns, random starts find no classes. So the default search runs on the few columns
that look most promising, and EM under the lasso goes on from there with all of them.
"""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from mixreg.fitting.degeneracy import failure
from mixreg.fitting.lasso import LassoProblem, Strength
from mixreg.fitting.problem import Fits
from mixreg.fitting.solver import Solution, by_falling_weight, method_of, solve
from mixreg.fitting.standards import Standards
from mixreg.model import likelihood
from mixreg.model.mixture import Array, Mixture
from mixreg.model.options import Options, make_generator
from mixreg.model.sample import Sample, cross_products, independent_columns
from mixreg.support.errors import FitError

_ROUGH, _ROUGH_ITERATIONS = 0.01, 60  # the tolerance and the length of a run that is only compared
_ROWS_FOR_A_COLUMN = (10, 20, 40)  # in each component, in the searches on promising columns
_MOST_COLUMNS = 40
_ROUNDS = 3  # of searches on the columns that the best fit suggests
_STRICTER = np.array([1.0, 1.5, 2.5])  # times the usual penalty, until a small component survives
_RATIO = 0.88  # between neighbouring penalties
_MOST_STEPS = 25
_HOPELESS = 30.0  # in the criterion, behind the best penalty so far


def _score(problem: LassoProblem, fit: Fits) -> float:
    """BIC, with the charge for having selected the terms."""
    if not fit.usable:
        return np.inf
    deviance = -2 * float(fit.log_likelihood) / problem.standards.row_weight
    return deviance + problem.selected(fit.mixture).price


class _Search:
    def __init__(self, standards: Standards, options: Options, reference: float | None) -> None:
        self.problem = LassoProblem(standards, method_of(options, standards), reference)
        self._options, self._generator = options, make_generator(options.random_state)
        # Most columns of noise stay out at three quarters of the largest z-score among them.
        self._usual = 0.75 * math.sqrt(2 * math.log(2 + standards.sample.x.shape[1]))

    def _rough(self, start: Mixture, entry: float) -> Fits:
        tolerance = _ROUGH * self.problem.standards.row_weight
        return self.problem.fit(start, Strength(entry, is_score=True), tolerance, _ROUGH_ITERATIONS)

    def flat(self) -> Mixture:
        structure = self.problem.structure
        start = structure.family.start(self.problem.sample, structure.names)
        variance = start["variances"] if structure.family.dispersion else 1.0
        values = {"coefficients": start["coefficients"] * structure.present}
        return structure.mixture(values | {"variances": np.full(1, variance)}, np.ones(1))

    def _promise(self, mixture: Mixture) -> Array:
        """For each column, the largest z-score of signs that some component needs it.

        Those are its pull on a line; and, where classes that differ in its slope are still one,
        residuals that grow with it or with its square.
        """
        sample, columns = self.problem.sample, self.problem.design[:, 1:]
        _, slopes, weight = likelihood.rowwise(mixture, sample)
        mass = likelihood.posterior(mixture, sample) * sample.row_weights[:, None]
        errors, signs = slopes["eta"] / np.sqrt(weight), []
        sizes = np.abs(errors) - np.average(np.abs(errors), 0, mass)
        squares = (columns - columns.mean(axis=0)) ** 2
        for left, right in ((errors, columns), (sizes, columns), (sizes, squares)):
            right = (right - right.mean(axis=0)) / (right.std(axis=0) + 1e-300)
            signs.append(np.abs((mass * left).T @ right).T / np.sqrt((mass * left**2).sum(axis=0)))
        held = np.abs(mixture.coefficients[:, 1:]) * sample.x.std(axis=0)
        own = held.T * np.sqrt((mass * weight).sum(axis=0))
        return np.nan_to_num(np.max([signs[0] + own, *signs[1:]], axis=(0, 2)))

    def _searched(self, columns: Array) -> Mixture:
        """The default search's fit to these columns, with 0 for the others."""
        sample, structure = self.problem.sample, self.problem.structure
        columns = columns[independent_columns(cross_products(sample.x[:, columns], True))]
        kept = np.append(0, 1 + columns)
        fewer = replace(structure, present=structure.present[:, kept], selected=False)
        fewer = replace(fewer, shared=structure.shared[kept])
        standards = Standards(replace(sample, x=sample.x[:, columns]), fewer)
        options = replace(self._options, shrinkage=None, lasso_penalty="auto", max_iter=100)
        options = replace(
            options, tol=_ROUGH, variance_penalty="auto", random_state=self._generator
        )
        found = solve(standards, options, None, thorough=False).fit.mixture
        lines = np.zeros(structure.present.shape)
        lines[:, kept] = found.coefficients
        return replace(found, coefficients=lines)

    def _runs(self, guide: Mixture) -> Iterator[tuple[Fits, float]]:
        sample, structure = self.problem.sample, self.problem.structure
        shared = structure.shared[1:]
        order = np.argsort(-np.where(shared, np.inf, self._promise(guide)), kind="stable")
        counts = np.ceil(len(sample) / structure.n_lines / np.array(_ROWS_FOR_A_COLUMN))
        counts = np.minimum(np.minimum(counts, _MOST_COLUMNS) + shared.sum(), len(order))
        for count in np.unique(counts.astype(int)):
            with suppress(FitError):
                start = self._searched(order[:count])
                for entry in self._usual * _STRICTER:
                    yield (run := self._rough(start, entry)), entry
                    if run.usable:
                        break

    def start(self, one_line: Mixture) -> tuple[Mixture, float]:
        """With the z-score of entry under which it was found."""
        best, least = (one_line, 0.0), np.inf
        for _ in range(_ROUNDS):
            before = least
            for run, entry in self._runs(best[0]):
                if (score := _score(self.problem, run)) < least:
                    best, least = (run.mixture, entry), score
            if not least < before - 1:
                break
        if np.isinf(least):
            raise FitError(
                f"No acceptable fit with {self.problem.structure.n_lines} components was found:"
                " some component had too few rows for its terms. Use fewer components."
            )
        return best

    def _tuned(self, start: Mixture, entry: float) -> Mixture:
        """The best fit along a path of penalties, which goes both ways from this one."""
        first = best = self._rough(start, entry)
        least = _score(self.problem, best)
        for ratio in (1 / _RATIO, _RATIO):
            fit = first
            for step in range(1, _MOST_STEPS):
                fit = self._rough(fit.mixture, entry * ratio**step)
                if (score := _score(self.problem, fit)) < least - _ROUGH:
                    best, least = fit, score
                elif score > least + _HOPELESS or (ratio > 1 and step > _MOST_STEPS / 4):
                    break
        return best.mixture

    def finish(self, start: Mixture, entry: float | None = None) -> Fits:
        penalty: Any = self._options.lasso_penalty
        if isinstance(penalty, str):
            start = self._tuned(start, entry or self._usual)
            penalty = start.others["lasso"]
        tolerance, max_iter = self._options.tol, self._options.max_iter
        fit = self.problem.fit(start, Strength(penalty), tolerance, max_iter)
        if not fit.usable:
            raise FitError(failure(self.problem.standards, fit.mixture, str(fit.status)))
        return fit


def solve_lasso(
    standards: Standards, options: Options, given: Mixture | None
) -> tuple[Standards, Solution]:
    """With the standards of the model that has only the selected terms."""
    sample, structure = standards.sample, standards.structure
    single = replace(structure.one_line(), shared=structure.shared, selected=True)
    plain = _Search(Standards(replace(sample, concomitants=None), single), options, None)
    fit = one_line = plain.finish(plain.flat())
    reference = float(one_line.mixture.variances[0])
    search = _Search(standards, options, None if options.variance_penalty == "auto" else reference)
    if structure.n_lines > 1:
        fit = (
            search.finish(*search.start(one_line.mixture))
            if given is None
            else search.finish(given)
        )
        fit = replace(fit, mixture=by_falling_weight(fit.mixture)) if given is None else fit
    selected, method = search.problem.selected(fit.mixture), search.problem.method
    refit = LassoProblem(selected, method, None).fit(fit.mixture, Strength(0.0), _ROUGH, 200)
    return selected, Solution(
        fit, one_line, method, reference, None, refit if refit.usable else None
    )


def refit_lasso(standards: Standards, solution: Solution, sample: Sample) -> Fits:
    """To other rows, at the same penalties. Each component selects its terms anew."""
    structure, mixture, method = standards.structure, solution.fit.mixture, solution.method
    present = structure.present | (np.arange(len(structure.shared)) > 0)
    problem = LassoProblem(Standards(sample, replace(structure, present=present)), method, None)
    return problem.fit(mixture, Strength(mixture.others["lasso"]), 0.01 * _ROUGH, method.max_iter)
