"""A fit's parameters with their standard errors and intervals."""

import html
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from mixreg.inference import intervals
from mixreg.inference.bootstrap import Bootstrap
from mixreg.inference.differences import p_text
from mixreg.inference.errors import NUMBERS, PREFIXES, Errors
from mixreg.inference.fit import Fit, Training
from mixreg.model import options
from mixreg.support.errors import ConfigError
from mixreg.support.escaping import latex_text

METHODS = ("auto", "small_sample", "information", "sandwich", "bootstrap", "none")
JOINT_NOTE = (
    "The likelihood is the joint one of the predictors and the response, on the observed cells. It"
    " and the criteria are not comparable with those of a conditional fit, which drops or fills"
    " rows."
)
_INVALID = "The observed information is not valid under CEM, SEM or shrinkage."
_LASSO_NOTE = (
    "The lasso shows only the terms that it selected, shrunk towards 0. It gives no p-values, as"
    " the same rows chose the terms. The bootstrap shows how much the estimates vary."
)
_ENOUGH_GROUPS = 30
_MISFITS = {
    "sandwich": "The data have a shape that this model lacks, so the errors allow for that.",
    "none": (
        "No standard errors: these classes are cuts of the subjects' own levels, which no errors"
        " of this model allow for. Fit a random intercept."
    ),
}
_SOURCES = {
    "small_sample": "Standard errors from the observed information, corrected for class sizes.",
    "information": "Standard errors from the observed information.",
    "sandwich": "Sandwich standard errors.",
}


@dataclass(frozen=True)
class Summary:
    """`table` has a row for each parameter, of kind coefficient, weight or concomitant, or of
    the component's own, such as sigma, theta, df, spread or random_covariance."""

    table: pd.DataFrame
    method: str  # where the errors come from; "none" when there are no valid ones
    level: float
    notes: tuple[str, ...] = ()

    def formatted(self) -> pd.DataFrame:
        """The table as text, for showing."""
        shown = self.table[["component", "term"]].astype(str)
        shown["term"] = self.table["kind"].map(PREFIXES).fillna("") + shown["term"]
        for name, digits in {"estimate": 5, "std_error": 3, "lower": 5, "upper": 5}.items():
            shown[name] = ["" if np.isnan(v) else f"{v:.{digits}g}" for v in self.table[name]]
        shown["p"] = self.table["p_value"].map(p_text)
        ends = {"lower": f"{50 - 50 * self.level:g}%", "upper": f"{50 + 50 * self.level:g}%"}
        return shown.rename(columns={"std_error": "std error", **ends})

    def __repr__(self) -> str:
        return "\n".join([self.formatted().to_string(index=False), *self.notes])

    def _repr_html_(self) -> str:
        notes = "".join(f"<p>{html.escape(note)}</p>" for note in self.notes)
        return self.formatted().to_html(index=False, border=0) + notes

    def to_latex(self) -> str:
        """A tabular that needs the booktabs package."""
        shown = self.formatted()
        header, *rows = (
            " & ".join(map(latex_text, row)) + r" \\" for row in [shown.columns, *shown.to_numpy()]
        )
        top = [r"\begin{tabular}{rlrrrrr}", r"\toprule", header, r"\midrule"]
        return "\n".join([*top, *rows, r"\bottomrule", r"\end{tabular}", ""])


def _tabulate(errors: Errors, level: float) -> pd.DataFrame:
    """A column that was left out of the fit, whose place is -1, gets a row of NaN."""
    fit, entries = errors.fit, errors.fit.entries
    numbers = np.vstack([errors.intervals(level), np.full(len(NUMBERS), np.nan)])[entries["place"]]
    table = entries[["component", "kind", "term"]].join(pd.DataFrame(numbers, columns=NUMBERS))
    withheld = (table["kind"] == "coefficient") & table["term"].map(errors.withholds)
    table.loc[withheld | ~entries["tested"] | fit.structure.selected, "p_value"] = np.nan
    return table


def check_method(method: str, is_maximum_likelihood: bool, is_sampled: bool) -> None:
    """Refuse errors that are not valid for such a fit. This can be known before it is made."""
    options.require(method in METHODS, "method", method, f"one of {METHODS}")
    if method in _SOURCES and not is_maximum_likelihood:
        raise ConfigError(f"{_INVALID} Use the bootstrap.")
    if is_sampled and method in ("information", "small_sample"):
        raise ConfigError(
            "The observed information is not valid under sampling weights. Use sandwich errors or"
            " the bootstrap."
        )


def _valid_method(fit: Fit, method: str) -> tuple[str, list[str]]:
    check_method(method, fit.options.is_maximum_likelihood, fit.record.sampled)
    record = fit.record
    if not fit.options.is_maximum_likelihood:
        if fit.structure.selected:
            return "none" if method == "auto" else method, [_LASSO_NOTE]
        usual = "bootstrap" if isinstance(record, Training) else "none"
        return usual if method == "auto" else method, [_INVALID]
    if method == "auto" and fit.misfit_errors:
        return fit.misfit_errors, [_MISFITS[fit.misfit_errors]]
    if method != "auto":
        return method, []
    if record.sampled:
        return "sandwich", []
    return "small_sample" if record.correction else "information", []


def _choose_method(fit: Fit, method: str) -> tuple[str, list[str]]:
    """Where this fit's errors come from, with notes."""
    method, notes = _valid_method(fit, method)
    by_group = fit.record.grouped and method in ("sandwich", "bootstrap")
    n_groups = fit.record.size if by_group else None
    if n_groups is not None and n_groups <= 2 * fit.mixture.n_components:
        method = "none"
        notes.append(f"No standard errors: {n_groups:g} group(s) cannot show how groups vary.")
    elif n_groups is not None and n_groups < _ENOUGH_GROUPS:
        notes.append(f"Errors by group tend to be too small with only {n_groups:.3g} groups.")
    return method, notes


def _bootstrap(fit: Fit, count: int, random_state: Any) -> Errors:
    options.require(options.is_whole(count, 10), "n_bootstrap", count, "at least 10")
    if not isinstance(fit.record, Training):
        raise ConfigError("A saved model holds no data to resample. Fit it again to bootstrap.")
    seed = fit.options.random_state if random_state is None else random_state
    generator, n_threads = options.make_generator(seed), options.thread_count(fit.options.n_jobs)
    refits = Bootstrap(fit.record, generator, n_threads).fits(count)
    if (usable := len(refits.weights)) < count / 2:
        note = (
            f"No standard errors: only {usable} of {count} resamples could be fitted. Use fewer"
            " components."
        )
        return Errors(fit, "none", (note,))
    note = (
        f"Errors and bias-corrected percentile intervals from {usable} usable resamples of"
        f" {count}, labels matched."
    )
    return Errors(fit, "bootstrap", (note,), draws=intervals.flatten(fit.structure.table, refits))


def _from_covariance(fit: Fit, method: str) -> Errors:
    record = fit.record
    if record.covariances is None:
        note = (
            "No standard errors: the information is singular, so these data do not identify "
            "every parameter. Use fewer components or columns, or the bootstrap."
        )
        return Errors(fit, "none", (note,))
    both = record.covariances
    covariance = both.sandwich if method == "sandwich" else both.information
    if covariance is None:
        raise ConfigError("This model was saved without its sandwich errors. Fit it again.")
    corrected = method == "small_sample" or record.sampled
    fix = record.correction if corrected else None
    if method == "sandwich" and fit.misfit_errors and record.size and not record.sampled:
        fix = intervals.sandwich_correction(fit.structure, fit.mixture, record.size)
    note = _SOURCES["information" if method == "small_sample" and fix is None else method]
    return Errors(fit, method, (note,), covariance, fix)


def errors_of(
    fit: Fit, method: str = "auto", *, n_bootstrap: int = 500, random_state: Any = None
) -> Errors:
    """The one source of the errors of summaries, tests, effects and curves."""
    fit = fit if method == "auto" else replace(fit, misfit_errors="")  # a named method is as named
    method, notes = _choose_method(fit, method)
    if method == "none":
        return Errors(fit, method, tuple(notes))
    if method == "bootstrap":
        errors = _bootstrap(fit, n_bootstrap, random_state)
    else:
        errors = _from_covariance(fit, method)
    return replace(errors, notes=(*notes, *errors.notes))


def _notes_on_terms(fit: Fit) -> list[str]:
    names, notes = np.array(fit.terms.estimated_names), []
    if fit.structure.shared.any() and fit.structure.n_lines > 1:
        notes.append(f"Shared by all components: {', '.join(names[fit.structure.shared])}.")
    if fit.mixture.zero:
        notes.append(f"Component {fit.mixture.n_components} is the point mass at 0.")
    if fit.mixture.family.link != "identity":
        notes.append(f"Coefficients are on the {fit.mixture.family.link} scale.")
    if fit.mixture.predictors is not None:
        notes.append(JOINT_NOTE)
    if fit.record.withheld:
        notes.append(
            "P-values are withheld for terms that the data do not identify: see the warnings."
        )
    return notes


def summary_of(errors: Errors, level: float = 0.95) -> Summary:
    options.check_level(level)
    table, notes = _tabulate(errors, level), _notes_on_terms(errors.fit)
    return Summary(table, errors.method, level, (*errors.notes, *notes))


def summarise(fit: Fit, method: str = "auto", *, level: float = 0.95, **resampling: Any) -> Summary:
    """`resampling` has the keywords of `errors_of`."""
    options.check_level(level)
    return summary_of(errors_of(fit, method, **resampling), level)
