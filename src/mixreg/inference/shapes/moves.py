"""The changes to a fit's shapes that are worth fitting, as its scores tell.

A score test estimates what a change would gain without fitting it. The estimate is rough, so it
only screens: a change is tried if it promises half of its price, and the fit then decides.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np

from mixreg.inference.shapes.catalogue import INTERCEPT, Addition, Catalogue, Shapes
from mixreg.inference.shapes.fits import ShapedFit
from mixreg.model import likelihood
from mixreg.model.curves import USUAL_DF
from mixreg.model.sample import Array

_WORTH_FITTING = 0.5  # of the price
_AGREEMENT = 1.0  # in standard errors: less cannot pay for a random effect
_CURVE_DFS = (USUAL_DF, 2 * USUAL_DF)
_VALUES_FOR_A_DF = 3  # distinct ones, with fewer of which a curve is only a factor in disguise


class Moves:
    """Each public method yields rival sets of shapes, for one kind of shape."""

    def __init__(self, catalogue: Catalogue, fit: ShapedFit, price: float) -> None:
        self._catalogue, self._fit, self._price = catalogue, fit, price
        self._shapes, self._sample = fit.shapes, fit.sample
        self._weights = self._sample.row_weights / fit.model.standards.row_weight
        self._posterior = self._sample.on_rows(fit.posterior).T

    @cached_property
    def _slopes(self) -> dict[str, Array]:
        """(lines, rows): the *pulls*, which are the slopes of each row's log-likelihood in each
        line's level, and in the log of its dispersion."""
        structure, values = self._fit.model.standards.structure, self._fit.mixture.values
        with np.errstate(all="ignore"):
            scores = structure.component.derivatives(values, self._sample, structure.table)[1]
        return {
            key: np.nan_to_num(scores[key].slopes * self._posterior)[: self._fit.k]
            for key in scores.keys() & {"coefficients", "variances"}
        }

    def _test(self, pulls: Array, known: Array) -> Callable[[Array], float]:
        """The score statistic of further columns with a coefficient for each row of `pulls`, as a
        share of their price. `known` has the columns that are in the model."""
        root = np.sqrt(self._weights)[:, None]

        def scores(columns: Array) -> Array:
            return root * np.hstack([pull[:, None] * columns for pull in pulls])

        known = scores(np.column_stack([np.ones(len(known)), known - known.mean(axis=0)]))
        known /= np.sqrt((known * known).sum(axis=0)) + 1e-300
        inverse = np.linalg.inv(known.T @ known + 1e-10 * np.eye(known.shape[1]))

        def share(columns: Array) -> float:
            new = scores((columns - columns.mean(axis=0)) / (columns.std(axis=0) + 1e-300))
            left = new - known @ (inverse @ (known.T @ new))
            sums, products = (root * left).sum(axis=0), left.T @ left
            products += (1e-7 * (new * new).sum() + 1e-300) * np.eye(len(sums))
            return sums @ np.linalg.solve(products, sums) / (len(sums) * self._price)

        return share

    def _promising(
        self, test: Callable[[Array], float], additions: list[Addition]
    ) -> Iterator[tuple[Addition, ...]]:
        """The best addition, and all that promise their whole price."""
        shares = {each: test(self._catalogue.columns(each, self._sample.x)) for each in additions}
        ranked = sorted(shares, key=shares.__getitem__, reverse=True)
        if ranked and shares[ranked[0]] > _WORTH_FITTING:
            yield (ranked[0],)
        worthy = {each.term: each for each in reversed(ranked) if shares[each] > 1}
        if len(worthy) > 1:
            yield tuple(worthy.values())

    def _with(self, part: str, added: tuple[Addition, ...], **more: bool) -> Shapes:
        """A finer curve takes the place of a coarser one."""
        finer = {each.term for each in added if each.df}
        kept = [
            each for each in getattr(self._shapes, part) if not (each.df and each.term in finer)
        ]
        return replace(self._shapes, **{part: tuple(sorted({*kept, *added}))}, **more)  # type: ignore[arg-type]

    def _without_each(self, part: str) -> Iterator[Shapes]:
        present = getattr(self._shapes, part)
        fewer = [tuple(other for other in present if other != each) for each in present]
        for rest in fewer if len(present) <= 3 else [()]:
            shapes = replace(self._shapes, **{part: rest})  # type: ignore[arg-type]
            yield replace(shapes, own_curves=shapes.own_curves and bool(shapes.curves))

    def curves(self) -> Iterator[Shapes]:
        shapes, pulls = self._shapes, self._slopes["coefficients"]
        reached = {each.term: each.df for each in shapes.curves}
        additions = [
            Addition(term, df)
            for term, count in self._catalogue.numeric.items()
            for df in [df for df in _CURVE_DFS if df > reached.get(term, 0)][:1]
            if count >= _VALUES_FOR_A_DF * df
        ]
        if not shapes.own_curves:
            test = self._test(pulls.sum(axis=0, keepdims=True), self._sample.x)
            yield from (self._with("curves", new) for new in self._promising(test, additions))
        if len(pulls) > 1:
            own = self._promising(self._test(pulls, self._sample.x), [*additions, *shapes.curves])
            yield from (self._with("curves", new, own_curves=True) for new in own)

    def spread(self) -> Iterator[Shapes]:
        if "variances" not in self._slopes or self._fit.mixture.family.discrete:
            return
        present, numeric = self._shapes.spread, self._catalogue.numeric
        additions = [Addition(term) for term in self._catalogue.terms]
        additions += [
            Addition(each.term, USUAL_DF)
            for each in present
            if numeric.get(each.term, 0) >= _VALUES_FOR_A_DF * USUAL_DF
        ]
        known = self._sample.parts.get("spread", self._sample.x[:, :0])
        test = self._test(self._slopes["variances"].sum(axis=0, keepdims=True), known)
        for new in self._promising(test, [each for each in additions if each not in present]):
            yield self._with("spread", new)

    def zeros(self) -> Iterator[Shapes]:
        catalogue, mixture = self._catalogue, self._fit.mixture
        if catalogue.may_have_zeros and not self._shapes.zeros:
            yield replace(self._shapes, zeros=True)
        if mixture.zero and catalogue.sample.concomitants is None and self._sample.groups is None:
            prior = np.exp(mixture.log_prior(self._sample.concomitants)).T
            test = self._test((self._posterior - prior)[-1:], self._sample.columns("gate"))
            additions = [
                Addition(t) for t in catalogue.terms if Addition(t) not in self._shapes.gate
            ]
            yield from (self._with("gate", new) for new in self._promising(test, additions))

    def random(self) -> Iterator[Shapes]:
        """Subjects have effects of their own if their rows' pulls add up, and do not cancel."""
        sample, pulls = self._sample, self._slopes["coefficients"].sum(axis=0)
        present = list(self._shapes.random or self._catalogue.structure.parts.get("random", ()))
        if sample.n_units == len(sample) or present not in ([], [INTERCEPT]):
            return

        counts = sample.on_rows(sample.sum_by_unit(np.ones(len(sample))))

        def within(column: Array) -> Array:
            return column - sample.on_rows(sample.sum_by_unit(column)) / counts

        def agreement(by_row: Array, kept: Array | float) -> float:
            """In standard errors. `kept` is the share of its variance that a pull has kept."""
            cross = sample.sum_by_unit(by_row) ** 2 - sample.sum_by_unit(by_row**2 / kept)
            return cross.sum() / (np.sqrt(cross @ cross) + 1e-300)

        if not present and agreement(pulls, 1.0) > _AGREEMENT:
            yield replace(self._shapes, random=(INTERCEPT,))
        slopes, kept = {}, np.maximum(1 - 1 / counts, 0.5)
        for term in self._catalogue.numeric:
            column = self._catalogue.columns(Addition(term), sample.x)[:, 0]
            if within(column).std() > 1e-9 * column.std():
                slopes[term] = agreement(within(pulls) * within(column), kept)
        if slopes and slopes[best := max(slopes, key=slopes.__getitem__)] > _AGREEMENT:
            yield replace(self._shapes, random=(INTERCEPT, best), law=None, rounding=None)

    def laws(self) -> Iterator[Shapes]:
        """Normal errors are screened by their skewness and kurtosis, as in Jarque and Bera's test.

        Components that overlap absorb much of both, so a quarter of the price is enough.
        """
        shapes, laws = self._shapes, self._catalogue.laws
        if (
            self._fit.mixture.family.name in ("gaussian", "lognormal")
            and self._sample.given is None
        ):
            skewness, kurtosis = self._moments()
            promise = {"student_t": kurtosis, "skewed": max(skewness, (skewness + kurtosis) / 2)}
            laws = tuple(law for law in laws if promise.get(law, np.inf) > self._price / 4)
        yield from (replace(shapes, law=law) for law in laws if law != shapes.law)

    def _moments(self) -> tuple[float, float]:
        sample, k = self._sample, self._fit.k
        _, slopes, weight = likelihood.rowwise(self._fit.mixture, sample)
        z, mass = slopes["eta"] / np.sqrt(weight), self._posterior[:k].T * self._weights[:, None]
        if "random" in sample.parts:  # what is left once each subject has its own level
            counts = sample.sum_by_unit(np.ones((len(sample), 1)))
            z = z - sample.on_rows(sample.sum_by_unit(z) / counts)
        z = z / np.sqrt((mass * z * z).sum() / mass.sum() + 1e-300)
        third, fourth = (mass * z**3).sum(), (mass * (z**4 - 3)).sum()
        return third**2 / (6 * mass.sum()), max(fourth, 0) ** 2 / (24 * mass.sum())

    def fewer(self) -> Iterator[Shapes]:
        shapes = self._shapes
        yield from (
            fewer for part in ("curves", "spread", "gate") for fewer in self._without_each(part)
        )
        asked = len(self._catalogue.structure.parts.get("random", ()))
        random = shapes.random[:-1] if len(shapes.random) > asked + 1 else ()
        yield replace(shapes, law=None)
        yield replace(shapes, own_curves=False)
        yield replace(shapes, random=random)
        yield replace(shapes, zeros=False, gate=() if shapes.zeros else shapes.gate)
