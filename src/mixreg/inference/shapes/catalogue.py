"""The shapes that a table could have, and the model that each set of them makes."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from mixreg.fitting.standards import Standards
from mixreg.inference.fit import Fit
from mixreg.model.components.growth import Growth
from mixreg.model.curves import curve_columns, curve_knots
from mixreg.model.families.base import Family
from mixreg.model.sample import Array, Sample
from mixreg.model.specification import choose_family
from mixreg.support.errors import ConfigError

INTERCEPT = "Intercept"
# The laws that allow for more than the one asked for, on the scale of its line.
_WIDER = {
    "gaussian": ("student_t", "skewed"),
    "student_t": ("skewed",),
    "lognormal": ("student_t", "skewed"),
    "gamma": ("lognormal", "student_t", "skewed"),
    "weibull": ("lognormal", "student_t", "skewed"),
    "poisson": ("negative_binomial",),
    "binomial": ("beta_binomial",),
}
_PARTS = ("curves", "spread", "gate")
_NEARLY_STRAIGHT = 1.5  # the log of a response whose largest value is under this times its least


class Addition(NamedTuple):
    """A term of the formula, or a curve in it."""

    term: str
    df: int = 0  # of the curve


@dataclass(frozen=True)
class Shapes:
    """What is added to the model that was asked for."""

    log: bool = False
    law: str | None = None  # the family of the errors, on the log scale if `log` is set
    rounding: float | None = None
    zeros: bool = False
    random: tuple[str, ...] = ()  # the terms with a random effect
    curves: tuple[Addition, ...] = ()
    own_curves: bool = False  # whether each component has its own
    spread: tuple[Addition, ...] = ()
    gate: tuple[Addition, ...] = ()  # what the share of zeros depends on

    def __bool__(self) -> bool:
        return self != Shapes()


class ShapedModel(NamedTuple):
    standards: Standards
    columns: dict[str, list[object]]  # labels of the columns of "x", "spread" and "gate"
    jacobian: float  # what puts its log-likelihood on the scale of the response
    charge: float  # on top of the default criterion


class Catalogue:
    def __init__(self, fit: Fit, terms: Mapping[str, Sequence[str]], may_log: bool) -> None:
        """From any fit of the model asked for. `terms` has the names of each term's columns."""
        self.options, self.structure = fit.options, fit.structure
        self.asked = fit.structure.family.name
        self.sample, self._may_log = fit.training.sample, may_log
        places = {name: j for j, name in enumerate(fit.terms.estimated_names[1:])}
        found = {term: [places[n] for n in names if n in places] for term, names in terms.items()}
        self.terms = {term: own for term, own in found.items() if own and ":" not in term}
        self._knots: dict[Addition, Array] = {}

    @staticmethod
    def suits(fit: Fit) -> bool:
        """Shapes are those of regressions that have the same terms, and a likelihood to compare."""
        structure, options = fit.structure, fit.options
        regression = isinstance(structure.family, Family) and structure.modelled is None
        optimised = options.shrinkage is None and options.tol > 0 and options.max_iter > 0
        return regression and optimised and structure.exchangeable and structure.has_intercept

    @cached_property
    def numeric(self) -> dict[str, int]:
        """The terms that are one column of more than two values, with the count of those.

        A power is left out, since a curve in its base does the same and reads better.
        """
        single = {
            term: own[0]
            for term, own in self.terms.items()
            if len(own) == 1 and "**" not in term and "^" not in term
        }
        counts = {term: len(np.unique(self.sample.x[:, j])) for term, j in single.items()}
        return {term: count for term, count in counts.items() if count > 2}

    @cached_property
    def scales(self) -> list[Shapes]:
        """The response as it is, and its log if that is open and differs from it."""
        sample, structure = self.sample, self.structure
        y = sample.y[sample.y != 0] if structure.zero else sample.y
        plain = structure.family.link == "identity" and sample.offset is None
        if not (self._may_log and plain and 0 < _NEARLY_STRAIGHT * y.min() < y.max()):
            return [Shapes()]
        return [Shapes(), *filter(self.allows, [Shapes(log=True)])]

    @property
    def laws(self) -> tuple[str, ...]:
        given = self.sample.given
        single_trials = self.asked == "binomial" and (given is None or given.max() < 2)
        return () if single_trials else _WIDER.get(self.asked, ())

    @property
    def may_have_zeros(self) -> bool:
        counts = self.structure.family.discrete and self.sample.y.max() > 1
        return counts and not self.structure.zero and 0 in self.sample.y

    @cached_property
    def grid(self) -> float:
        """The step of a continuous response whose values lie on a grid, or 0."""
        family, steps = self.structure.family, np.diff(np.unique(self.sample.y))
        if family.link != "identity" or self.options.rounding or not steps.size:
            return 0.0
        step = float(f"{steps.min():.6g}")
        on_grid = np.allclose(steps / step, np.round(steps / step), rtol=1e-5, atol=0)
        return step if on_grid and self.allows(Shapes(rounding=step)) else 0.0

    def family_name(self, shapes: Shapes) -> tuple[str, bool]:
        """The family, and whether it is fitted to the log of the response."""
        name, has_log_link = shapes.law or self.asked, self.structure.family.link == "log"
        if shapes.log and name == "gaussian":
            return "lognormal", False
        return name, shapes.log or (has_log_link and name in _WIDER["gaussian"])

    def _family(self, shapes: Shapes) -> Family:
        name, censored = self.family_name(shapes)[0], self.structure.family.given == "censoring"
        rounding = shapes.rounding or self.options.rounding
        df = self.options.df if name == self.asked else None
        options = replace(
            self.options, family=name, rounding=rounding, df=df, variance_penalty="auto"
        )
        family = choose_family(options, ["censoring", *self.sample.parts] if censored else [])
        assert isinstance(family, Family)
        return family

    def allows(self, shapes: Shapes) -> bool:
        try:
            family = self._family(shapes)
        except ConfigError:
            return False
        random = shapes.random or self.structure.parts.get("random", [INTERCEPT])
        slopes = list(random) != [INTERCEPT] and not Growth.suits(family)
        logged = self.family_name(shapes)[1] and (
            self.structure.zero or shapes.rounding or "upper" in self.sample.parts
        )
        return not (slopes or logged or (shapes.spread and family.discrete))

    def columns(self, addition: Addition, x: Array) -> Array:
        if addition.term == INTERCEPT:
            return np.ones((len(x), 1))
        own = self.terms[addition.term]
        if not addition.df:
            return x[:, own]
        if addition not in self._knots:
            self._knots[addition] = curve_knots(self.sample.x[:, own[0]], addition.df)
        return curve_columns(x[:, own[0]], self._knots[addition])

    def _extended(
        self, first: Array, additions: Sequence[Addition], x: Array
    ) -> tuple[Array, list[object]]:
        """The columns that were asked for and then the added ones, with a label for each."""
        blocks = [self.columns(addition, x) for addition in additions]
        added = [
            (own, j) for own, b in zip(additions, blocks, strict=True) for j in range(len(b.T))
        ]
        return np.hstack([first, *blocks]), [*range(first.shape[1]), *added]

    def model(self, shapes: Shapes, k: int, sample: Sample) -> ShapedModel:
        """On rows that have the columns of the model asked for."""
        asked, parts = self.structure, dict(sample.parts)
        x, x_labels = self._extended(sample.x, shapes.curves, sample.x)
        gate, gate_labels = self._extended(sample.columns("gate"), shapes.gate, sample.x)
        spread, labels = self._extended(parts.get("spread", x[:, :0]), shapes.spread, sample.x)
        parts |= {"spread": spread} if labels else {}
        names = dict(asked.parts) | ({"spread": list(map(str, labels))} if labels else {})
        if shapes.random:
            parts["random"] = self._extended(x[:, :0], [*map(Addition, shapes.random)], sample.x)[0]
            names["random"] = list(shapes.random)
        y, jacobian = sample.y, 0.0
        if self.family_name(shapes)[1]:
            y = np.log(y)
            jacobian = -(sample.row_weights * asked.exact_rows(y, sample.given)) @ y
        family, n_added = self._family(shapes), x.shape[1] - sample.x.shape[1]
        structure = replace(
            asked,
            family=family,
            present=np.tile(np.append(asked.present[0], [True] * n_added).astype(bool), (k, 1)),
            shared=np.append(asked.shared, [not shapes.own_curves] * n_added).astype(bool),
            zero=asked.zero or shapes.zeros,
            fixed_tail=None if shapes.law else asked.fixed_tail,
            n_gate=1 + gate.shape[1],
            parts=names,
        )
        z = gate if gate.size else sample.concomitants  # which has no columns if all were constant
        rows = replace(sample, x=x, y=y, concomitants=z, parts=parts)
        columns = {"x": ["1", *x_labels], "gate": ["1", *gate_labels], "spread": labels}
        standards = Standards(rows, structure)
        return ShapedModel(standards, columns, jacobian, self._charge(shapes, standards))

    def _charge(self, shapes: Shapes, standards: Standards) -> float:
        """BIC is too lenient with shapes, since they are the best of many and can bend to few rows.

        The log costs a parameter, as if it were a fitted power. A term that was picked from p costs
        2 log p, as in Chen & Chen's (2008) extended BIC. And the added parameters cost what they
        add to Hurvich & Tsai's (1989) correction for small samples.
        """
        if not shapes:
            return 0.0
        n, structure = standards.sample.total_weight / standards.row_weight, standards.structure
        picked = {(part, each.term) for part in _PARTS for each in getattr(shapes, part)}
        plain = replace(self.structure, present=self.structure.present[[0] * structure.n_lines])
        counts = np.array([plain.table.count, structure.table.count])
        few_rows = np.diff(2 * counts * (counts + 1) / np.maximum(n - counts - 1, 1e-3))[0]
        return shapes.log * np.log(n) + 2 * len(picked) * np.log(len(self.terms) or 1) + few_rows
