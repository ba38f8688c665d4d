"""Which rows to fit, and with how many components: wild rows, K and shapes, decided together."""

from dataclasses import dataclass, replace

import numpy as np

from mixreg.analysis.preparation import Prepared
from mixreg.analysis.shape_words import names_of
from mixreg.inference.data import Places
from mixreg.inference.fit import Fit
from mixreg.inference.orders import SHAPED, Fitter, OrderSelection, compare, was_cut_short
from mixreg.inference.outliers.screening import Screening, screen
from mixreg.inference.shapes.catalogue import Catalogue
from mixreg.inference.shapes.choice import ShapeChoice, compare_shapes
from mixreg.inference.shapes.fits import ShapeFitter
from mixreg.inference.shapes.tails import explained
from mixreg.model.sample import Array


@dataclass(frozen=True)
class Chosen:
    comparison: OrderSelection[Fit]
    shapes: ShapeChoice | None
    wild: Places
    are_set_aside: bool  # False if they are too many


def _beside(comparison: OrderSelection[Fit], shapes: ShapeChoice) -> OrderSelection[Fit]:
    """With each K's shaped score, and the names of its shapes, in the table."""
    names = [names_of(shapes.shapes(k)) for k in comparison.table.index]
    table = comparison.table.assign(**{SHAPED: shapes.scores}, shapes=names)
    return replace(comparison, table=table)


class Chooser:
    def __init__(
        self, table: Prepared, orders: list[int], criterion: str, with_shapes: bool
    ) -> None:
        self.table, self.data = table, table.data.weighty()
        self.orders, self.criterion, self.with_shapes = orders, criterion, with_shapes

    def _compare(self, screening: Screening) -> Chosen:
        known_wild, design = None if screening.set_aside else screening.wild, self.table.design
        comparison = compare(screening.fitter, self.orders, self.criterion, known_wild)
        may_log = "(" not in design.response_name  # unless the formula already transforms it
        shapes = compare_shapes(comparison, design.terms, may_log) if self.with_shapes else None
        if shapes is not None:
            if was_cut_short((shaped := _beside(comparison, shapes)).best):
                screening.fitter.outcome(shaped.chosen, may_cut=False)
                comparison = compare(screening.fitter, self.orders, self.criterion, known_wild)
            comparison = _beside(comparison, shapes)
        return Chosen(comparison, shapes, self.data.where[screening.wild], screening.set_aside)

    def _still_wild(self, chosen: Chosen, screening: Screening) -> Array:
        """The screen knows only plain lines. Shapes, asked for or found, may explain its rows."""
        best, wild = chosen.comparison.best, screening.wild
        if chosen.shapes and chosen.shapes.winner in chosen.shapes.fits:
            catalogue, fit = chosen.shapes.catalogue, chosen.shapes.fits[chosen.shapes.winner]
        elif Catalogue.suits(best) and (
            not best.structure.is_compiled or (self.with_shapes and self.data.family.discrete)
        ):
            catalogue = Catalogue(best, {}, may_log=False)
            fit = ShapeFitter(catalogue, catalogue.sample).as_asked(best.mixture)
        else:
            return wild
        whole = best.terms.narrow(self.data.sample.effective())
        aside = np.isin(np.arange(len(whole)), wild)
        return wild[~explained(catalogue, fit, whole, aside, screening.sure)[wild]]

    def choose(self, keep_all: bool) -> Chosen:
        data, options = self.data, self.table.options
        screening = screen(data, options, self.orders, self.table.filled(data) | keep_all)
        chosen = self._compare(screening)
        if not (screening.wild.size and screening.set_aside):
            return chosen
        if len(wild := self._still_wild(chosen, screening)) == len(screening.wild):
            return chosen
        kept = data.keep(np.delete(np.arange(len(data.sample)), wild))
        return self._compare(Screening(Fitter(kept, options), wild))
