"""The parameters of a mixture of regressions, and the distribution that they define."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self, TypeAlias

import numpy as np
from numpy.typing import NDArray

from mixreg.model.families import gaussian
from mixreg.model.families.base import Family, Line

Array: TypeAlias = NDArray[Any]


def log_sum_exp(scores: Array) -> Array:
    """Over the last axis. SciPy's is several times slower on a short one."""
    top = scores.max(axis=-1)
    return top + np.log(np.exp(scores - top[..., None]).sum(axis=-1))


@dataclass(frozen=True)
class Mixture:
    """One mixture of K components, or a stack of them along any leading axes.

    Methods take rows as (..., n, p) and answer as (..., n, K) or (..., n). They serve rows that
    stand alone; `model.likelihood` adds groups, offsets and the rest.
    """

    weights: Array  # (..., K); with concomitants, the mean membership
    coefficients: Array  # (..., K, 1 + p): the intercept, then the slopes
    variances: Array  # (..., K); in other families than the normal, the dispersions
    gate: Array | None = None  # (..., K, 1 + g): the concomitants' logit, intercept first
    tails: Array | None = None  # (..., K): the family's tail parameter, the same in all
    predictors: Array | None = None  # (..., K, p, 2 + p): their law, as in `model.joint`
    family: Family = gaussian.FAMILY
    zero: bool = False  # whether the last component is a point mass at 0, and no line

    @property
    def n_components(self) -> int:
        return self.weights.shape[-1]

    @property
    def n_lines(self) -> int:
        return self.n_components - self.zero

    @property
    def arrays(self) -> dict[str, Any]:
        numbers = np.ndarray | np.generic
        return {name: value for name, value in vars(self).items() if isinstance(value, numbers)}

    def apply(self, change: Callable[[Array], Array]) -> Self:
        """The mixture with `change` made to every array."""
        changed: dict[str, Any] = {name: change(values) for name, values in self.arrays.items()}
        return type(self)(**changed, family=self.family, zero=self.zero)

    def __getitem__(self, index: Any) -> Self:
        return self.apply(lambda values: values[index])

    @classmethod
    def join(cls, mixtures: Sequence[Self], axis: int = 0) -> Self:
        """Concatenate along a leading axis."""
        joined: dict[str, Any] = {
            name: np.concatenate([getattr(mixture, name) for mixture in mixtures], axis)
            for name in mixtures[0].arrays
        }
        return replace(mixtures[0], **joined)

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

    def at(self, x: Array) -> Line:
        tails = 0.0 if self.tails is None else self.tails[..., None, :]
        return Line(self.lines(x), self.family.default_given, self.variances[..., None, :], tails)

    def log_prior(self, concomitants: Array | None = None) -> Array:
        if self.gate is None:
            return np.log(self.weights)[..., None, :]
        if concomitants is None:
            raise ValueError("This mixture's weights depend on concomitants; pass them too.")
        scores = _affine(concomitants, self.gate)
        return scores - log_sum_exp(scores)[..., None]

    def mean(self, x: Array, concomitants: Array | None = None) -> Array:
        return (np.exp(self.log_prior(concomitants)) * self.family.mean(self.at(x))).sum(axis=-1)

    def log_joint(self, x: Array, y: Array, concomitants: Array | None = None) -> Array:
        """The log of each component's weight times its density."""
        return self.family.log_density(y[..., None], self.at(x), self.log_prior(concomitants))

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
