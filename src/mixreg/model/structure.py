"""Which parameters a model has, and which of them are free."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from mixreg.model.families import gaussian
from mixreg.model.families.base import Family
from mixreg.model.mixture import Array


@dataclass(frozen=True)
class Structure:
    family: Family
    present: Array  # (lines, 1 + p): whether a line has a coefficient, the intercept first
    shared: Array  # (1 + p,): whether one coefficient serves all lines
    equal_variance: bool = False
    zero: bool = False
    fixed_tail: float | None = None
    modelled: Array | None = None  # (p,): the predictors that have a law in each component

    @property
    def n_lines(self) -> int:
        return len(self.present)

    @property
    def n_components(self) -> int:
        return self.n_lines + self.zero

    @property
    def n_coefficients(self) -> int:
        """Of the line that has most."""
        return int(self.present.sum(axis=1).max())

    @property
    def own(self) -> Array:
        return self.present & ~self.shared

    @property
    def has_intercept(self) -> bool:
        return bool(self.present[:, 0].any())

    @property
    def can_centre(self) -> bool:
        """Whether the model is the same from any origin of the predictors."""
        return bool(self.own[:, 0].all())

    @property
    def exchangeable(self) -> bool:
        return bool((self.present == self.present[0]).all())

    @property
    def is_plain(self) -> bool:
        """Whether it is a normal mixture with no ties between its lines."""
        extras = self.zero or self.shared.any() or self.modelled is not None
        return self.family is gaussian.FAMILY and not extras and self.exchangeable

    @property
    def estimates_tail(self) -> bool:
        return self.family.tail is not None and self.fixed_tail is None

    def exact_rows(self, y: Array, given: Array | None) -> Array:
        """Mark the rows that show a line's spread: no bounds, missing cells or point mass."""
        exact = ~np.isnan(y) & ((y != 0) | (not self.zero))
        return exact & (given == 0) if self.family.given == "censoring" else exact

    def one_line(self) -> Self:
        """One line with every term. A point mass stays, as a continuous law cannot do without."""
        present = self.present.max(axis=0, keepdims=True)
        return replace(self, present=present, shared=np.zeros_like(self.shared))

    @property
    def chain(self) -> Array:
        """The predictors in the order of their equations: first those that are taken as given."""
        return np.empty(0, int) if self.modelled is None else self.modelled.argsort(kind="stable")

    @property
    def equations(self) -> Array:
        """(p, 2 + p): the free entries in one component's equations of the predictors."""
        if self.modelled is None:
            return np.zeros((0, 1 + len(self.shared)), bool)
        place = self.chain.argsort()
        earlier = np.column_stack([np.ones((len(place), 2), bool), place < place[:, None]])
        return earlier & self.modelled[:, None]

    def count_parameters(self, n_gate: int = 1) -> int:
        """`n_gate` counts the columns of the weights' model, its intercept included."""
        spreads = (
            0 if self.family.dispersion is None else 1 if self.equal_variance else self.n_lines
        )
        lines = self.own.sum() + self.shared.sum() + self.n_lines * self.equations.sum()
        return int(lines + spreads + self.estimates_tail + (self.n_components - 1) * n_gate)
