"""A fit in plain words: what was found, and how far to trust it."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from mixreg.analysis.results import Results
from mixreg.analysis.shape_words import CLOSE, listed, sentence
from mixreg.inference.fit import Fit
from mixreg.inference.orders import OrderSelection, criterion_label
from mixreg.model import likelihood

_CLEAR, _FAIR = 0.9, 0.75  # in the least mean certainty of a class


@dataclass(frozen=True)
class Classes:
    """Each unit counted in its most probable component."""

    table: pd.DataFrame  # component, size, share, and the mean posterior of its members
    separation: float | None  # 1 less the posteriors' entropy as a share of the most possible
    units: str

    @classmethod
    def of(cls, fit: Fit) -> Self:
        sample, k = fit.training.sample, fit.mixture.n_components
        (sizes, weights, certainties), entropy = np.zeros((3, k)), 0.0
        for part in sample.chunks(k):
            posterior = likelihood.unit_posterior(fit.mixture, part)
            labels, own = posterior.argmax(axis=1), part.unit_weights
            sizes += np.bincount(labels, None if sample.sampled else own, k)
            weights += np.bincount(labels, own, k)
            certainties += np.bincount(labels, own * posterior.max(axis=1), k)
            entropy -= own @ (posterior * np.log(np.maximum(posterior, 1e-300))).sum(axis=1)
        certainty = certainties / np.where(weights > 0, weights, np.nan)
        columns = {"size": sizes, "share": weights / sample.size, "certainty": certainty}
        table = pd.DataFrame({"component": range(1, k + 1), **columns})
        separation = float(1 - entropy / (sample.size * np.log(k))) if k > 1 else None
        return cls(table, separation, "rows" if sample.groups is None else "groups")

    def formatted(self) -> pd.DataFrame:
        shown = self.table.assign(size=[f"{size:,.7g}" for size in self.table["size"]])
        for name in ("share", "certainty"):
            shown[name] = ["" if np.isnan(value) else f"{value:.1%}" for value in shown[name]]
        return shown.rename(columns={"component": "class", "size": self.units})

    @property
    def note(self) -> str:
        if self.separation is None:
            return ""
        return (
            f"Each class holds the {self.units} that most probably belong to it, and its certainty"
            f" is their mean probability.\nSeparation (relative entropy): {self.separation:.2f},"
            " from 0 for none to 1 for perfect."
        )


def _found(results: Results, units: str) -> str:
    mixture = results.fit.mixture
    k, weights = mixture.n_lines, [f"{w:.0%}" if w >= 0.01 else "under 1%" for w in mixture.weights]
    lines = "one line" if k == 1 else f"{k} lines"
    if results.story in results.warnings:
        text = f"The model shown is the one asked for, with {lines}"
    elif len(results.comparison.table) > 1:
        text = f"The data are best described by {lines}"
    else:
        text = f"As asked, the fit has {lines}"
    if mixture.n_components > 1:
        text += f", for about {listed(weights[:k])} of the {units}"
    text += f", and a mass at 0 for {weights[-1]}" if mixture.zero else ""
    if count := results.counts.n_set_aside:
        text += f", once {count} outlying row{'s are' if count > 1 else ' is'} set aside"
    return f"{text}."


def _runner_up(comparison: OrderSelection[Fit]) -> str:
    table, chosen = comparison.table, comparison.chosen
    values = comparison.scores(comparison.criterion)
    if len(table) < 2 or len(values) < 2 or comparison.criterion == "nec":
        return ""
    behind = values.drop(chosen) - values[chosen]
    if behind.min() < CLOSE:
        return f"K = {behind.idxmin()} does almost as well, so the number of lines is uncertain"
    if chosen == table.index.max():
        return "more lines might do better still"
    return "no other K tried comes close"


def _overlap(classes: Classes) -> str:
    if classes.separation is None:
        return ""
    least, unit = classes.table["certainty"].fillna(0).min(), classes.units[:-1]
    if least >= _CLEAR:
        return "the classes separate clearly"
    if least >= _FAIR:
        return "the classes overlap in part"
    return f"the classes overlap heavily, so a {unit}'s class is often a guess"


def verdict(results: Results, classes: Classes, warnings: list[str]) -> str:
    support = "; ".join(filter(None, [_overlap(classes), _runner_up(results.comparison)]))
    story_warns = results.story in results.warnings
    if results.comparison.warnings or story_warns:
        trust = "The checks cast doubt on this fit: read its warnings before you rely on it."
    elif warnings:
        trust = "The checks of the fit found no problem, but read the warnings about the data."
    else:
        trust = "The checks of the fit found no problem."
    found = _found(results, classes.units)
    opening = [results.story, found] if story_warns else [found, results.story]
    return " ".join(filter(None, [*opening, support and sentence(support), trust]))


def _size(fit: Fit) -> list[str]:
    """The n of criteria and errors, wherever that is not the count of rows."""
    sample = fit.training.sample
    groups = "" if sample.groups is None else f" of {sample.n_units:,} groups"
    if sample.weights is None:
        return [f"n = {sample.n_units:,} groups, each in one component"] if groups else []
    if sample.sampled:
        return [f"n = {sample.size:,.7g}, the effective size under sampling weights{groups}"]
    return [f"n = {sample.size:,.7g}, the sum of the frequency weights{groups}"]


def _whole_numbers(fit: Fit) -> str:
    y = fit.training.part.y
    if fit.mixture.family.link != "identity" or (y < 0).any() or (y % 1 > 0).any():
        return ""
    return "The response has only whole numbers. If they are counts, compare the poisson family."


def _how_fitted(results: Results, seed: int) -> str:
    counts, options = results.counts, results.fit.options
    rows = f"{counts.n_rows:,} rows used, {counts.n_dropped:,} dropped"
    rows += f", {counts.n_filled} filled" if counts.n_filled else ""
    rows += f", {counts.n_set_aside} set aside" if counts.n_set_aside else ""
    shrinkage = f" with {options.shrinkage} shrinkage" if options.shrinkage else ""
    return f"{rows}; {options.algorithm.upper()}{shrinkage}, seed {seed}"


def facts(results: Results, seed: int) -> list[str]:
    fit, comparison, design = results.fit, results.comparison, results.design
    k, wording = fit.mixture.n_lines, design.wording
    how = f", chosen by {criterion_label(comparison.criterion)}" * (len(comparison.table) > 1)
    formula = "; ".join(design.formula) if isinstance(design.formula, list) else design.formula
    settings = {
        "family": fit.options.family != "gaussian" and fit.mixture.family.name,
        "choice sets": wording.choice_set,
        "shared": design.shared,
        "random effects": design.random,
        "spread": design.spread,
        **{name: getattr(wording, name) for name in ("offset", "trials", "groups", "censoring")},
    }
    lines = [
        f"{k} component{'s' * (k > 1)}{how}: {formula}",
        "; ".join(f"{name.capitalize()}: {value}" for name, value in settings.items() if value),
        design.concomitants and f"Weights depend on: {design.concomitants}",
        _how_fitted(results, seed),
        *_size(fit),
        f"Log-likelihood {fit.log_likelihood:.3f} with {fit.n_parameters} parameters",
        *design.notes,
        _whole_numbers(fit),
    ]
    return [line for line in lines if line]
