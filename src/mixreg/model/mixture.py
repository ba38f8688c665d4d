"""The parameters of a mixture of regressions, and the distribution that they define."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np

from mixreg.model.component import Component, log_sum_exp
from mixreg.model.components import assemble
from mixreg.model.families import gaussian
from mixreg.model.families.base import Line
from mixreg.model.parameters import Stored
from mixreg.model.sample import Array

_FIELDS = ("weights", "coefficients", "variances", "gate", "tails", "predictors")


@dataclass(frozen=True)
class Mixture:
    """One mixture of K components, or a stack of them along any leading axes.

    Methods that take rows, as (..., n, p), serve the studies' normal lines, and answer as
    (..., n, K) or (..., n). `model.likelihood` serves every component.
    """

    weights: Array  # (..., K); with concomitants, the mean membership
    coefficients: Array  # (..., K, 1 + p): the intercept, then the slopes
    variances: Array  # (..., K); in other families than the normal, the dispersions
    gate: Array | None = None  # (..., K, 1 + g): the concomitants' logit, intercept first
    tails: Array | None = None  # (..., K): the family's tail parameter, the same in all
    predictors: Array | None = None  # (..., K, p, 2 + p): their law, as in `components.joint`
    family: Component = gaussian.FAMILY
    zero: bool = False  # whether the last component is a point mass at 0, and no line
    others: Stored = field(default_factory=dict)  # any further parameters, by key

    @classmethod
    def of(cls, arrays: Stored, family: Component, zero: bool) -> Self:
        fields: dict[str, Any] = {key: arrays[key] for key in _FIELDS if key in arrays}
        others = {key: values for key, values in arrays.items() if key not in _FIELDS}
        return cls(**fields, family=family, zero=zero, others=others)

    @property
    def n_components(self) -> int:
        return self.weights.shape[-1]

    @property
    def n_lines(self) -> int:
        return self.n_components - self.zero

    @property
    def arrays(self) -> dict[str, Any]:
        fields = {key: values for key in _FIELDS if (values := getattr(self, key)) is not None}
        return fields | dict(self.others)

    @property
    def values(self) -> Stored:
        """The parameters as a table lists them. Constant weights are a gate with no slopes."""
        if self.gate is not None:
            return self.arrays
        logs = np.log(np.maximum(self.weights, 1e-300))[..., None]
        return self.arrays | {"gate": logs - logs[..., :1, :]}

    @property
    def component(self) -> Component:
        return assemble(self.family, self.arrays, self.zero)

    def apply(self, change: Callable[[Array], Array]) -> Self:
        """The mixture with `change` made to every array."""
        changed = {name: change(values) for name, values in self.arrays.items()}
        return self.of(changed, self.family, self.zero)

    def __getitem__(self, index: Any) -> Self:
        return self.apply(lambda values: values[index])

    @classmethod
    def join(cls, mixtures: Sequence[Self], axis: int = 0) -> Self:
        """Concatenate along a leading axis."""
        each = [mixture.arrays for mixture in mixtures]
        joined = {name: np.concatenate([own[name] for own in each], axis) for name in each[0]}
        return cls.of(joined, mixtures[0].family, mixtures[0].zero)

    def reorder(self, order: Array) -> Self:
        """Put component `order[..., k]` in place k. The first becomes the logit's reference."""

        def take(values: Array) -> Array:
            index = order.reshape(order.shape + (1,) * (values.ndim - order.ndim))
            return np.take_along_axis(values, index, axis=order.ndim - 1)

        moved = self.apply(take)
        if moved.gate is None:
            return moved
        return replace(moved, gate=moved.gate - moved.gate[..., :1, :])

    def lines(self, x: Array) -> Array:
        return _affine(x, self.coefficients)

    def log_prior(self, concomitants: Array | None = None) -> Array:
        if self.gate is None:
            return np.log(self.weights)[..., None, :]
        if concomitants is None:
            raise ValueError("This mixture's weights depend on concomitants; pass them too.")
        scores = _affine(concomitants, self.gate)
        return scores - log_sum_exp(scores)[..., None]

    def mean(self, x: Array, concomitants: Array | None = None) -> Array:
        return (np.exp(self.log_prior(concomitants)) * self.lines(x)).sum(axis=-1)

    def log_joint(self, x: Array, y: Array, concomitants: Array | None = None) -> Array:
        """The log of each component's weight times its density."""
        line = Line(self.lines(x), 0.0, self.variances[..., None, :], 0.0)
        return gaussian.FAMILY.log_pdf(y[..., None], line, self.log_prior(concomitants))

    def log_density(self, x: Array, y: Array, concomitants: Array | None = None) -> Array:
        return log_sum_exp(self.log_joint(x, y, concomitants))

    def posterior(self, x: Array, y: Array, concomitants: Array | None = None) -> Array:
        scores = self.log_joint(x, y, concomitants)
        return np.exp(scores - log_sum_exp(scores)[..., None])

    def draw_labels(self, uniforms: Array, concomitants: Array | None = None) -> Array:
        """The components that these (..., n) uniform numbers fall in."""
        edges = np.exp(self.log_prior(concomitants)).cumsum(axis=-1)[..., :-1]
        return (uniforms[..., None] > edges).sum(axis=-1)

    def respond(self, x: Array, labels: Array, errors: Array | float = 0.0) -> Array:
        """Each row's response on the line of its label, given its standardised error."""
        on_line = np.take_along_axis(self.lines(x), labels[..., None], axis=-1)[..., 0]
        variances = np.broadcast_to(self.variances, (*labels.shape[:-1], self.n_components))
        return on_line + errors * np.sqrt(np.take_along_axis(variances, labels, axis=-1))


def _affine(x: Array, coefficients: Array) -> Array:
    # Computed with rows innermost in memory, which makes reductions over components fast.
    product = coefficients[..., 1:] @ x.swapaxes(-1, -2) + coefficients[..., :1]
    return product.swapaxes(-1, -2)
