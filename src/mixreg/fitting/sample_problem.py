"""What the search needs of a way to fit one sample, for any model but the plain normal one."""

from abc import ABC, abstractmethod
from typing import Self

from mixreg.engine import buffers
from mixreg.fitting.method import Method
from mixreg.fitting.problem import Fits
from mixreg.model.mixture import Array, Mixture
from mixreg.model.sample import Sample
from mixreg.model.structure import Structure


class SampleProblem(ABC):
    """Its parameters are arrays (..., K, columns), of which the search reads the first two columns:
    the weight and the variance. The others are its own affair."""

    sample: Sample
    structure: Structure

    @abstractmethod
    def on(self, sample: Sample) -> Self:
        """Other rows, under the same change of variables."""

    @abstractmethod
    def one_line(self) -> Self:
        """The same rows, for one line and constant weights."""

    @abstractmethod
    def flat_start(self) -> Array:
        """Level lines through the middle of the rows."""

    @abstractmethod
    def from_one_line(self, parameters: Array) -> Array:
        """Copies of the line that `one_line` fitted, as this problem's parameters."""

    @abstractmethod
    def pulls(self, line: Array) -> Array:
        """(units, any): how hard each unit pulls at that line, in its level first."""

    @abstractmethod
    def set_weights(self, parameters: Array, weights: Array) -> None:
        """In place, and the same for all units."""

    @abstractmethod
    def encode(self, mixture: Mixture) -> Array: ...

    @abstractmethod
    def decode(self, parameters: Array) -> Mixture: ...

    @abstractmethod
    def _iterate(
        self, parameters: Array, method: Method, runs: Array, memberships: Array | None
    ) -> None:
        """Move the parameters, and say in `runs` how that ended."""

    def run(
        self,
        parameters: Array,
        method: Method,
        reference_variance: Array | float,
        seeds: Array | int = 0,
        memberships: Array | None = None,
    ) -> Array:
        """Iterate in place from (S, K, columns) parameters, and return the runs.

        With (S, K, units) `memberships`, those are held and only the lines are fitted.
        """
        runs = buffers.new_runs((len(parameters),))
        runs["seed"], runs["reference_variance"] = seeds, reference_variance
        self._iterate(parameters, method, runs, memberships)
        return runs

    def fit(
        self, starts: Mixture, method: Method, reference_variance: float, seeds: Array | int = 0
    ) -> Fits:
        """Fits of shape (S,), from starts of that shape."""
        parameters = self.encode(starts)
        runs = self.run(parameters, method, reference_variance, seeds)
        return Fits(self.decode(parameters), runs)
