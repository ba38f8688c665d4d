"""What every check looks at, and what it reports."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mixreg.fitting.degeneracy import EXAMINED_ROWS
from mixreg.fitting.solver import Solution, solve
from mixreg.fitting.standards import Standards
from mixreg.model import likelihood
from mixreg.model.component import Component, Names
from mixreg.model.mixture import Array, Mixture
from mixreg.model.options import Options
from mixreg.model.sample import RowNamer, Sample
from mixreg.model.specification import Terms
from mixreg.model.structure import Structure
from mixreg.support.errors import FitError

PRECISION = 0.01  # of the log-likelihood of a fit that is made only to compare with
_ITERATIONS = 200  # of such a fit


@dataclass(frozen=True)
class Finding:
    message: str
    disqualifying: bool = False  # the likelihood says nothing about the number of components
    component: int | None = None  # the one at fault, from 0
    withheld: tuple[str, ...] = ()  # terms whose p-values would mislead
    infinite: bool = False  # whether some coefficient's best value is infinite


@dataclass(frozen=True)
class Scene:
    """One solution, with the rows that it was fitted to and the names to speak of them by."""

    standards: Standards
    solution: Solution
    options: Options
    terms: Terms
    left_out: list[str]
    name_row: RowNamer
    levels: Names  # of the factors

    @property
    def sample(self) -> Sample:
        return self.standards.sample

    @property
    def structure(self) -> Structure:
        return self.standards.structure

    @property
    def mixture(self) -> Mixture:
        return self.solution.fit.mixture

    @cached_property
    def part(self) -> Sample:
        """The rows examined: all of them, unless they are very many."""
        return self.sample.thinned(EXAMINED_ROWS)

    @cached_property
    def apart(self) -> dict[str, tuple[Component, Sample]]:
        """Each response's family and rows, by its name if there are several."""
        return self.mixture.family.apart(self.part, self.structure.names)

    @cached_property
    def posterior(self) -> Array:
        """Of the rows in `part`."""
        return likelihood.posterior(self.mixture, self.part)

    @property
    def whole_posterior(self) -> Array:
        whole = self.sample
        return self.posterior if self.part is whole else likelihood.posterior(self.mixture, whole)

    def likelihood_of(
        self, sample: Sample, structure: Structure, start: Mixture | None = None
    ) -> float:
        """The log-likelihood of another model, from `start` or by a quick search."""
        options = Options(
            equal_variance=structure.equal_variance,
            variance_penalty=self.options.variance_penalty,
            tol=PRECISION * self.standards.row_weight,
            max_iter=_ITERATIONS,
            random_state=0,
        )
        try:
            solution = solve(Standards(sample, structure), options, start, thorough=False)
        except FitError:
            return -np.inf
        return float(solution.fit.log_likelihood)
