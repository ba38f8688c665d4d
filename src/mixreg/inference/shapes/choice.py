"""Each K's score under its best shapes, beside its plain one."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from mixreg.fitting.labels import by_membership
from mixreg.inference.default_criterion import DEFAULT_CRITERION
from mixreg.inference.fit import Fit
from mixreg.inference.orders import OrderSelection
from mixreg.inference.shapes.catalogue import Catalogue, Shapes
from mixreg.inference.shapes.fits import ShapedFit
from mixreg.inference.shapes.search import ShapeSearch
from mixreg.model import likelihood


@dataclass(frozen=True)
class ShapeChoice:
    catalogue: Catalogue
    scores: pd.Series  # by K, from 1: the better of its plain and shaped scores, or NaN
    fits: dict[int, ShapedFit]  # for the K at which some shape beats the plain fit

    def shapes(self, k: int) -> Shapes:
        return self.fits[k].shapes if k in self.fits else Shapes()

    @property
    def winner(self) -> int:
        """Among all K, also those below the least that was asked for."""
        return int(self.scores.idxmin())

    def moved(self, plain: Fit) -> float:
        """The share of the units that the shaped fit with as many lines classes differently."""
        k, sample = plain.mixture.n_lines, plain.training.sample
        if k == 1 or k not in self.fits:
            return 0.0
        own, shaped = likelihood.unit_posterior(plain.mixture, sample), self.fits[k].posterior
        own, shaped = own[:, :k], shaped[:, :k]
        own = own * shaped.sum(axis=1, keepdims=True) / (own.sum(axis=1, keepdims=True) + 1e-300)
        gaps = np.abs(shaped[:, by_membership(shaped, own)] - own).sum(axis=1)
        return float(0.5 * np.average(gaps, weights=sample.unit_weights))


def compare_shapes(
    comparison: OrderSelection[Fit], terms: Mapping[str, Sequence[str]], may_log: bool
) -> ShapeChoice | None:
    """None for a model that has no shapes, and for rows without noise."""
    best, table = comparison.best, comparison.table
    if not Catalogue.suits(best):
        return None
    catalogue = Catalogue(best, terms, may_log)
    if best.training.standards.exact(best.mixture).all() and not catalogue.grid:
        return None
    search = ShapeSearch(catalogue, {k: fit.mixture for k, fit in comparison.models.items()})
    plain = table[DEFAULT_CRITERION].where(table["problem"] == "")
    scores, fits = plain.reindex(range(1, table.index.max() + 1)), dict[int, ShapedFit]()
    for k, fit in search.run(list(table.index)).items():
        asked = comparison.models.get(k)
        if not fit.is_sound or (k in table.index and not (asked and fit.shapes)):
            continue
        if not fit.score >= scores[k] or (asked and search.is_too_tight(asked.mixture)):
            scores[k] = fit.score
            fits |= {k: fit} if fit.shapes else {}
    return ShapeChoice(catalogue, scores, fits) if scores.notna().any() else None
