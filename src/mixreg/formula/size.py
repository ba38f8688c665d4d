"""Counts a part's columns, so that a model that is too large is refused before it is built."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from mixreg.formula.expansion import identity_of, pieces
from mixreg.formula.terms import Side, too_large
from mixreg.formula.variables import FormulaVariable
from mixreg.support.errors import DataError
from mixreg.support.limits import MOST_CELLS, MOST_COLUMNS, MOST_GATE_COEFFICIENTS


@dataclass(frozen=True)
class ColumnCounter:
    """A factor's width is its number of levels."""

    width: Callable[[FormulaVariable], int]
    spans_intercept: Callable[[FormulaVariable], bool]

    def check(self, part: str, sides: list[Side], shared: Side, n_rows: int) -> None:
        terms = {term.key: term for side in (*sides, shared) for term in side.terms}
        widths = [math.prod(map(self._least_width, term.variables)) for term in terms.values()]
        count = 1 + sum(widths)  # at most
        if count > MOST_COLUMNS + 1 >= max(widths, default=0):
            count = self.count(sides, shared)
        if count > MOST_COLUMNS + 1 or count * n_rows > MOST_CELLS:
            raise too_large(part, f"about {min(count, 10**15):,} columns of {n_rows:,} rows")

    def _least_width(self, variable: FormulaVariable) -> int:
        """A factor of one level counts as two, since it too doubles the work on its term."""
        return max(self.width(variable), 1 + self.spans_intercept(variable))

    def count(self, sides: list[Side], shared: Side) -> int:
        """The columns with the intercept, counted no further than is needed to refuse them."""
        widths: dict[object, int] = {}
        for side in sides:
            for _, piece in pieces(side, shared, self.spans_intercept):
                widths[identity_of(piece)] = math.prod(self.width(v) - less for v, less in piece)
                if sum(widths.values()) > MOST_COLUMNS + 1 or len(widths) > 4 * MOST_COLUMNS:
                    return max(1 + sum(widths.values()), len(widths))
        return sum(widths.values()) + any(side.has_intercept for side in sides)


def check_concomitants(n_columns: int, n_components: int) -> None:
    """`n_columns` leaves out the intercept."""
    if (1 + n_columns) * n_components > MOST_GATE_COEFFICIENTS:
        raise DataError(
            f"The concomitants expand to {n_columns} columns; columns times components may be at "
            f"most {MOST_GATE_COEFFICIENTS}. Drop identifiers, merge rare levels, or fit fewer "
            "components."
        )
