"""The search's starts and races, for a component that only the NumPy driver can fit."""

from functools import cached_property

import numpy as np

from mixreg.fitting.general_arena import GeneralArena
from mixreg.fitting.numpy_problem import NumpyProblem
from mixreg.model.sample import Array


class NumpyArena(GeneralArena):
    driver = NumpyProblem

    @cached_property
    def _residuals(self) -> Array:
        """Each unit's pull on each parameter of one line, standardised."""
        table, problem = self._structure.table, self.problem
        assert isinstance(problem, NumpyProblem)
        scores = problem.unit_scores(self._copies[:1, 2:], problem.sample)[0]
        scores = np.nan_to_num(scores[table.mask("present")[0]]).T
        return scores / np.maximum(scores.std(axis=0), 1e-300)
