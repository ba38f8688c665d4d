"""Which parameters a model has, and which of them are free."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import numpy as np

from mixreg.model.component import Component, Names
from mixreg.model.components import assemble
from mixreg.model.families import gaussian
from mixreg.model.mixture import Array, Mixture
from mixreg.model.parameters import Parameter, ParameterTable, Stored


@dataclass(frozen=True)
class Structure:
    family: Component
    present: Array  # (lines, 1 + p): whether a line has a coefficient, the intercept first
    shared: Array  # (1 + p,): whether one coefficient serves all lines
    equal_variance: bool = False
    zero: bool = False
    fixed_tail: float | None = None
    modelled: Array | None = None  # (p,): the predictors that have a law in each component
    n_gate: int = 1  # the columns of the weights' model, its intercept included
    parts: Names = field(default_factory=dict)  # the names of the sample's further columns
    equal_random_covariance: bool = True
    selected: bool = False  # whether the lasso chose which of its own terms each line has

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
        return not self.selected and bool((self.present == self.present[0]).all())

    @property
    def log_choices(self) -> float:
        """The log of the number of ways in which as many terms could have been selected."""
        if not self.selected:
            return 0.0
        offered, taken = int((~self.shared[1:]).sum()), self.own[:, 1:].sum(axis=1)
        return sum(math.log(math.comb(offered, count)) for count in taken.tolist())

    @property
    def is_compiled(self) -> bool:
        """Whether the engine has a fast path for it."""
        return self.family.compiled and not self.parts

    @property
    def is_plain(self) -> bool:
        """Whether it is a normal mixture with no ties between its lines."""
        extras = self.zero or self.shared.any() or self.modelled is not None or self.parts
        return self.family is gaussian.FAMILY and not extras and self.exchangeable

    def exact_rows(self, y: Array, given: Array | None) -> Array:
        """Mark the rows that show a line's spread: no bounds, missing cells or point mass."""
        exact = ~np.isnan(y) & ((y != 0) | (not self.zero))
        return exact & (given == 0) if self.family.given == "censoring" else exact

    def one_line(self) -> Self:
        """One line with every term. A point mass stays, as a continuous law cannot do without."""
        present = self.present.max(axis=0, keepdims=True)
        shared = np.zeros_like(self.shared)
        return replace(self, present=present, shared=shared, n_gate=1, selected=False)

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

    @property
    def names(self) -> Names:
        """For a component. `Terms` has the predictors' real names."""
        return {"x": [""] * len(self.shared), **self.parts}

    @cached_property
    def component(self) -> Component:
        keys = [*self.parts, *["predictors"] * (self.modelled is not None)]
        return assemble(self.family, keys, self.zero)

    def _narrowed(self, key: str, row: Parameter) -> Parameter:
        present, shared = np.broadcast_to(row.present, (self.n_lines, *row.shape)), row.shared
        if row.columns == "x":
            own = self.present.reshape(self.n_lines, *[1] * (len(row.shape) - 1), -1)
            present, shared = present & own, shared | self.shared
        if row.is_origin:
            shared = self.shared[0]
        if key == "predictors":
            present = present & self.equations
        if key == "tails" and self.fixed_tail is not None:
            present = np.zeros_like(present)
        equal = {"variances": self.equal_variance, "random": self.equal_random_covariance}
        return replace(row, present=present, shared=shared | equal.get(key.split(".")[-1], False))

    @cached_property
    def table(self) -> ParameterTable:
        """The component's parameters as this model ties them, and then those of the weights."""
        rows = self.component.parameters(self.names)
        rows = {key: self._narrowed(key, row) for key, row in rows.items()}
        if self.selected:
            rows["lasso"] = Parameter("lasso_penalty", present=False)
        later = (np.arange(self.n_components) > 0)[:, None]
        rows["gate"] = Parameter(
            "concomitant", shape=(self.n_gate,), columns="gate", tested=True, present=later
        )
        return ParameterTable(rows, self.n_components)

    def mixture(self, values: Stored, weights: Array) -> Mixture:
        """With a line of 0 where the component has none, and its `variances`."""
        unused = {
            "coefficients": np.zeros((*weights.shape, len(self.shared))),
            "variances": np.ones(weights.shape) * self.component.variances(values),
        }
        used = {key: part for key, part in values.items() if key != "gate" or self.n_gate > 1}
        return Mixture.of(unused | used | {"weights": weights}, self.family, self.zero)
