"""Fitting each number of components, and choosing among them."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any, Generic, TypeVar

import numpy as np
import pandas as pd

from mixreg.fitting.search import Contest
from mixreg.inference.criteria import CRITERIA, NORMAL_ONLY
from mixreg.inference.data import Data
from mixreg.inference.default_criterion import DEFAULT_CRITERION, corrected_bic, corrected_bic_of
from mixreg.inference.fit import Fit, fit_data
from mixreg.model.options import Options, check_order, require
from mixreg.support.errors import ConfigError, FitError
from mixreg.support.progress import track

Model = TypeVar("Model", bound=Any)  # users get estimators, and the rest of mixreg a `Fit`

CRITERION_NAMES = (*CRITERIA, DEFAULT_CRITERION)
SHAPED = f"{DEFAULT_CRITERION}_shaped"  # the column of that criterion under the best shapes
# How far a K is behind the best, in the default criterion.
_CONTENDER = 6.0  # within this, a quick search is repeated thoroughly
_FAR_BEHIND = 10.0  # beyond this, the next K is unlikely to win, and its search is told so
_MOSTLY_WILD = 0.8  # the share of a component's rows


def criterion_label(name: str) -> str:
    return "BICc" if name == DEFAULT_CRITERION else name.upper().replace("_", "-")


@dataclass(frozen=True)
class OrderSelection(Generic[Model]):
    """`table` has a row for each K: its log-likelihood, every criterion, and any `problem`.

    A K with a problem has no acceptable fit, and is chosen only if it was the only K asked for.
    One marked `cut_short` could not win, so its log-likelihood is only a lower bound.
    """

    table: pd.DataFrame
    criterion: str
    models: dict[int, Model]

    def scores(self, name: str, shaped: bool = True) -> pd.Series:
        """Of the K that can be chosen. The default criterion allows for shapes, if it has any."""
        if shaped and name == DEFAULT_CRITERION and SHAPED in self.table:
            return self.table[SHAPED].dropna()
        column = self.table[name]
        return column[(self.table["problem"] == "") & np.isfinite(column)]

    def _choice(self, name: str, shaped: bool = True) -> int | None:
        column = self.scores(name, shaped)
        return int(column.idxmin()) if len(column) else None

    @property
    def plain_choice(self) -> int | None:
        """The K that the criterion prefers when shapes are ignored."""
        return self._choice(self.criterion, shaped=False)

    @property
    def choices(self) -> dict[str, int | None]:
        """Each criterion's K, or None where it is finite for no acceptable fit."""
        return {name: self._choice(name) for name in CRITERION_NAMES if name in self.table}

    @property
    def chosen(self) -> int:
        chosen = self._choice(self.criterion) if len(self.table) > 1 else None
        return chosen or int(self.table.index[0])

    @property
    def best(self) -> Model:
        return self.models[self.chosen]

    @property
    def warnings(self) -> list[str]:
        """The chosen fit's, and the problem of the first K that would have won without it."""
        messages, chosen = list(self.best.warnings_), self.chosen
        if len(self.table) == 1:
            return messages
        values, problems = self.table[self.criterion], self.table["problem"]
        best = self.scores(self.criterion).get(chosen, values[chosen])
        for k, problem in problems[(values < best) & (problems != "")].head(1).items():
            messages.append(f"K = {k} scored better than K = {chosen} but was rejected. {problem}")
        return messages


class Fitter:
    """Fits one data set under one set of options, and each K only once."""

    def __init__(self, data: Data, options: Options) -> None:
        self.data, self.options = data, options
        self._outcomes: dict[int, Fit | FitError] = {}

    def _attempt(self, k: int, thorough: bool, contest: Contest | None = None) -> Fit | FitError:
        try:
            return fit_data(self.data, replace(self.options, n_components=k), thorough, contest)
        except FitError as error:
            return error

    def _contest(self, k: int, scores: dict[int, float]) -> Contest | None:
        """What the search for this K must beat: the best fit so far that could be chosen."""
        fits = {j: fit for j, fit in self._outcomes.items() if isinstance(fit, Fit)}
        ranked = sorted(scores, key=scores.__getitem__)
        best = next((scores[j] for j in ranked if not _problem(fits[j])), np.inf)
        if np.isinf(best):
            return None
        if k - 1 not in fits:
            return Contest(corrected_bic_of, best)
        smaller = fits[k - 1].training.solution
        outsider = smaller.cut_short or scores[k - 1] > best + _FAR_BEHIND
        return Contest(corrected_bic_of, best, smaller.fit.mixture, outsider)

    def outcome(self, k: int, may_cut: bool = True) -> Fit | FitError:
        """The search is cut short, if it may be, once K cannot win by the default criterion.

        A K that is two past the best so far gets a thorough search only if it comes close.
        """
        if k in self._outcomes and (may_cut or not was_cut_short(self._outcomes[k])):
            return self._outcomes[k]
        self._outcomes.pop(k, None)
        scores = {
            j: corrected_bic(fit) for j, fit in self._outcomes.items() if isinstance(fit, Fit)
        }
        thorough = not scores or k <= 1 + min(scores, key=scores.__getitem__)
        found = self._attempt(k, thorough, self._contest(k, scores) if may_cut else None)
        if (
            not thorough
            and isinstance(found, Fit)
            and not was_cut_short(found)
            and corrected_bic(found) < min(scores.values()) + _CONTENDER
        ):
            found = self._attempt(k, thorough=True)
        self._outcomes[k] = found
        if isinstance(found, Fit) and corrected_bic(found) < min(scores.values(), default=-np.inf):
            self._reopen_below(k)
        return found

    def _reopen_below(self, k: int) -> None:
        """If K leads and K - 1 was cut short, that search gave up too soon, and is made in full."""
        if k - 1 in self._outcomes and was_cut_short(self._outcomes[k - 1]):
            self._outcomes[k - 1] = self._attempt(k - 1, thorough=True)
            self._reopen_below(k - 1)


def was_cut_short(outcome: Fit | FitError) -> bool:
    return isinstance(outcome, Fit) and outcome.training.solution.cut_short


def wanted_orders(orders: Iterable[int] | int) -> list[int]:
    listed = list(orders) if isinstance(orders, Iterable) else [orders]
    for k in listed:
        check_order(k)
    require(bool(listed), "n_components", orders, "at least one number")
    return sorted(set(map(int, listed)))


def criterion_name(criterion: str) -> str:
    name = str(criterion).lower().replace("-", "_")
    require(name in CRITERION_NAMES, "criterion", criterion, f"one of {', '.join(CRITERION_NAMES)}")
    return name


def _problem(fit: Fit, wild: np.ndarray | None = None) -> str:
    """Why this K says nothing. A component that only holds known wild rows is no reason."""
    for flaw in fit.training.flaws:
        if not flaw.disqualifying:
            continue
        if wild is None or flaw.component is None:
            return flaw.message
        own = fit.training.whole_posterior[:, flaw.component]
        if own[wild].sum() < _MOSTLY_WILD * own.sum():
            return flaw.message
    return ""


def _scores(fit: Fit) -> dict[str, Any]:
    criteria = fit.criteria(fit.training.sample, fit.training.solution.one_line.log_likelihood)
    counts = {"log_likelihood": fit.log_likelihood, "n_parameters": fit.n_parameters}
    return counts | criteria | {DEFAULT_CRITERION: corrected_bic(fit)}


def compare(
    fitter: Fitter,
    orders: list[int],
    criterion: str,
    wild: np.ndarray | None = None,
    may_cut: bool = True,
) -> OrderSelection[Fit]:
    """`wild` holds the places of rows that no line explains, but that had to be kept."""
    fits: dict[int, Fit] = {}
    rows: dict[int, dict[str, Any]] = {}
    may_cut = may_cut and criterion == DEFAULT_CRITERION and len(orders) > 1
    for k in track(orders, "Fitting K = {}"):
        fit = fitter.outcome(k, may_cut)  # a later K can have an earlier one fitted again
        if criterion in NORMAL_ONLY and isinstance(fit, Fit) and not fit.is_plain:
            raise ConfigError(
                f"{criterion} is defined only for plain normal lines. Choose another criterion."
            )
    for k in orders:
        if isinstance(fit := fitter.outcome(k, may_cut), FitError):
            if len(orders) == 1:
                raise fit
            rows[k] = {"problem": str(fit), "cut_short": False}
            continue
        fits[k], rows[k] = fit, _scores(fit)
        # A search that was cut short has flaws, but they are those of no optimum.
        rows[k]["problem"] = "" if was_cut_short(fit) else _problem(fit, wild)
        rows[k]["cut_short"] = was_cut_short(fit)
    columns = ["log_likelihood", "n_parameters", *CRITERION_NAMES, "problem", "cut_short"]
    table = pd.DataFrame(rows.values(), pd.Index(list(rows), name="n_components"), columns)
    comparison = OrderSelection(table, criterion, fits)
    if len(orders) > 1 and comparison.plain_choice is None:
        reason = table["problem"].iloc[0] or f"{criterion} is infinite on so few rows."
        raise FitError(f"No K has an acceptable fit. With K = {table.index[0]}: {reason}")
    return comparison
