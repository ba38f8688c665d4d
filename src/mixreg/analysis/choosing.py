"""Which rows to fit, and with how many components: wild rows, K and shapes, decided together."""

from dataclasses import dataclass, replace

import numpy as np

from mixreg.analysis.preparation import Prepared
from mixreg.analysis.shape_words import names_of
from mixreg.inference.orders import SHAPED, Comparison, Fitter, compare, was_cut_short
from mixreg.inference.outliers.far import far_values
from mixreg.inference.outliers.screening import Screening, screen
from mixreg.inference.shapes.catalogue import Catalogue
from mixreg.inference.shapes.choice import ShapeChoice, compare_shapes
from mixreg.inference.shapes.fits import ShapeFitter
from mixreg.inference.shapes.tails import explained
from mixreg.model.families.base import Family
from mixreg.model.sample import Array


@dataclass(frozen=True)
class Chosen:
    comparison: Comparison
    shapes: ShapeChoice | None
    wild: Array  # places among the table's usable rows
    are_set_aside: bool  # False if they are too many

    @property
    def aside(self) -> Array:
        return self.wild if self.are_set_aside else self.wild[:0]

    def kept(self, table: Prepared) -> Array:
        return np.delete(np.arange(len(table.data.sample)), self.aside)


def _beside(comparison: Comparison, shapes: ShapeChoice) -> Comparison:
    """With each K's shaped score, and the names of its shapes, in the table."""
    names = [names_of(shapes.shapes(k)) for k in comparison.table.index]
    return replace(
        comparison, table=comparison.table.assign(**{SHAPED: shapes.scores}, shapes=names)
    )


@dataclass(frozen=True)
class Chooser:
    table: Prepared
    orders: list[int]
    criterion: str
    with_shapes: bool

    @property
    def _weighty(self) -> Array:
        return np.flatnonzero(self.table.data.sample.row_weights)

    def _screen(self, exempt: Array) -> Screening:
        data, options = self.table.data.weighty(), self.table.options
        if exempt.all() or not isinstance(data.family, Family):
            return Screening(Fitter(data, options), np.empty(0, int), True)
        return screen(data, options, self.orders, exempt[self._weighty])

    def _compare(self, screening: Screening) -> Chosen:
        known_wild, design = None if screening.set_aside else screening.wild, self.table.design
        comparison = compare(screening.fitter, self.orders, self.criterion, known_wild)
        may_log = "(" not in design.response_name  # a transformed response has had its say
        shapes = compare_shapes(comparison, design.terms, may_log) if self.with_shapes else None
        if shapes is not None:
            if was_cut_short((shaped := _beside(comparison, shapes)).best):
                screening.fitter.outcome(shaped.chosen, may_cut=False)
                comparison = compare(screening.fitter, self.orders, self.criterion, known_wild)
            comparison = _beside(comparison, shapes)
        return Chosen(comparison, shapes, self._weighty[screening.wild], screening.set_aside)

    def _still_wild(self, chosen: Chosen, wild: Array) -> Array:
        """The screen knows only plain lines. Shapes, asked for or found, may explain its rows."""
        best, data = chosen.comparison.best, self.table.data.weighty()
        if chosen.shapes and chosen.shapes.winner in chosen.shapes.fits:
            catalogue, fit = chosen.shapes.catalogue, chosen.shapes.fits[chosen.shapes.winner]
        elif Catalogue.suits(best) and (
            not best.structure.is_compiled or (self.with_shapes and data.family.discrete)
        ):
            catalogue = Catalogue(best, {}, may_log=False)
            fit = ShapeFitter(catalogue, catalogue.sample).as_asked(best.mixture)
        else:
            return wild
        whole, far = best.terms.narrow(data.sample.effective()), far_values(data)
        aside = np.isin(np.arange(len(whole)), wild)
        return wild[~explained(catalogue, fit, whole, aside, far.coded | far.repeated)[wild]]

    def choose(self, keep_all: bool) -> Chosen:
        screening = self._screen(self.table.filled | keep_all)
        chosen = self._compare(screening)
        if not (screening.wild.size and screening.set_aside):
            return chosen
        if len(wild := self._still_wild(chosen, screening.wild)) == len(screening.wild):
            return chosen
        data = self.table.data.weighty()
        kept = data.keep(np.delete(np.arange(len(data.sample)), wild))
        return self._compare(Screening(Fitter(kept, self.table.options), wild, True))
