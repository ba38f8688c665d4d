"""Deciding which rows to set aside.

Wild rows hide in a fit that includes them: they widen a line, or take one of their own. So every
row under suspicion is first left out, and then judged by a fit that never saw it.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import chain

import numpy as np

from mixreg.inference.data import Data
from mixreg.inference.default_criterion import corrected_bic
from mixreg.inference.fit import Fit
from mixreg.inference.orders import Fitter
from mixreg.inference.outliers.far import far_values
from mixreg.inference.outliers.judge import Judge
from mixreg.inference.prediction import standardised_residuals
from mixreg.model import likelihood
from mixreg.model.families import family_named
from mixreg.model.mixture import Array
from mixreg.model.options import Options
from mixreg.model.sample import Sample
from mixreg.support.errors import DataError
from mixreg.support.limits import MOST_COMPONENTS
from mixreg.support.progress import track

MOST_SHARE = 0.05
_WIDEST_LINE = 4.0  # times the sigma of the widest large component
_FURTHER_COMPONENTS = 3
_PASSES = 3
_MILD = 3.0  # standard deviations


@dataclass(frozen=True)
class Screening:
    fitter: Fitter  # on the rows that remain
    wild: Array  # places among the rows screened
    set_aside: bool  # False if they are too many


def _probing(options: Options) -> Options:
    """Rows are judged by the default fit of the user's model, whatever method they asked for."""
    kept = (
        "family",
        "df",
        "zero_component",
        "shared",
        "missing",
        "weight_type",
        "random_state",
        "n_jobs",
    )
    intercept = bool(np.any(options.fit_intercept))
    return Options(
        options.n_components, fit_intercept=intercept, **{k: getattr(options, k) for k in kept}
    )


def _best_fit(fitter: Fitter, orders: list[int]) -> Fit | None:
    """The best fit, acceptable or not. K grows for as long as the largest is best."""
    scores: dict[int, tuple[float, Fit]] = {}
    further = range(orders[-1] + 1, min(orders[-1] + _FURTHER_COMPONENTS, MOST_COMPONENTS) + 1)
    for k in chain(track(orders, "Fitting K = {}"), further):
        if k > orders[-1] and min(scores, key=lambda tried: scores[tried][0], default=0) != k - 1:
            break
        if isinstance(fit := fitter.outcome(k), Fit):
            scores[k] = corrected_bic(fit), fit
    return min(scores.values(), key=lambda pair: pair[0])[1] if scores else None


def _on_their_own_lines(wild: Data, options: Options, judge: Judge) -> Array:
    """Mark the wild rows that make up a real, small component."""
    sample, real = (
        replace(wild.sample, groups=None, concomitants=None),
        np.zeros(len(wild.sample), bool),
    )
    n_own = int(judge.fit.structure.own.sum(axis=1).max())
    if sample.total_weight < (n_own + 3) * judge.fit.training.standards.row_weight:
        return real
    options = replace(options, zero_component=False, shared=None)
    try:
        fit = _best_fit(Fitter(replace(wild, sample=sample, gate_names=()), options), [1])
    except DataError:  # such as one code in every row
        return real
    if fit is None:
        return real
    narrow, mixture = fit.terms.narrow(sample), fit.mixture
    posterior, densities = (
        likelihood.posterior(mixture, narrow),
        likelihood.row_densities(mixture, narrow),
    )
    deviates = np.abs(standardised_residuals(mixture, narrow))
    for k in range(mixture.n_lines):
        own = (posterior[:, k] > 0.5) & (deviates[:, k] < 4)
        count, q = (
            sample.row_weights[own].sum() / judge.fit.training.standards.row_weight,
            fit.structure.n_coefficients,
        )
        if count < n_own + 3 or (count < judge.enough and own.mean() < 0.6):
            continue
        if wild.sample.groups is not None and len(np.unique(wild.sample.groups[own])) == 1:
            continue  # one odd subject is no class
        tied = np.unique(sample.y[own], return_counts=True)[1].max() > 0.5 * own.sum() > 0.5
        too_wide = mixture.variances[k] * count / max(count - q, 1) > _WIDEST_LINE**2 * judge.widest
        if not (
            tied
            or (too_wide and not mixture.family.discrete)
            or judge.are_slips(sample[own], densities[own, k].sum())
        ):
            real |= own
    return real


def _wild_rows(data: Data, probe: Callable[[Array], Fit | None], options: Options) -> Array:
    (suspected, repeated, coded), sample = far_values(data), data.sample
    suspected &= ~np.isnan(sample.y)
    for turn in range(_PASSES):
        if (fit := probe(np.flatnonzero(~suspected))) is None:
            return np.empty(0, int)
        judge = Judge(fit)
        more = judge.suspects(sample) & ~suspected
        if not more.any() or turn == _PASSES - 1 or (suspected | more).mean() > 0.5:
            break
        suspected |= more
    wild, places = np.flatnonzero(coded), np.flatnonzero(suspected & ~coded)
    if not places.size:
        return wild
    # A small line that crosses the others has rows that are only mildly out, and they count for it.
    excess = judge.excess(sample[places], sample[~suspected])
    mild = judge.nearest(sample[places]) > _MILD
    if (excess > 1).any() and (varied := (mild | (excess > 1)) & ~repeated[places]).any():
        real = _on_their_own_lines(data.keep(places[varied]), options, judge)
        excess[np.flatnonzero(varied)[real]] = 0.0
    every, gross = (np.union1d(wild, places[excess > least]) for least in (1, 2))
    # A few rows that are barely out must not make the grossly wrong ones too many.
    rescue = (
        not _are_few(sample, every) and _are_few(sample, gross) and 2 * len(gross) >= len(every)
    )
    return gross if rescue else every


def _are_few(sample: Sample, rows: Array) -> bool:
    weights = np.ones(len(sample)) if sample.sampled else sample.row_weights
    return bool(weights[rows].sum() <= (MOST_SHARE + 1e-12) * weights.sum())


def screen(data: Data, options: Options, orders: list[int], exempt: Array) -> Screening:
    """`data` has no row of weight 0, and `exempt` marks those that must stay.

    The fits that were made along the way are reused, if the options are the same.
    """
    probing, plain = _probing(options), data
    slow_censoring = data.family.given == "censoring" and not data.family.compiled
    if slow_censoring or options.shrinkage == "lasso":  # no quick, plain fit stands in for these
        return Screening(Fitter(data, options), np.empty(0, int), True)
    if data.parts or not data.family.compiled:  # the many fits of the screen must be quick ones
        like = family_named("gaussian" if data.family.link == "identity" else "lognormal")
        family = data.family if data.family.compiled else like
        probing = replace(probing, family=family.name)
        plain = replace(data, sample=replace(data.sample, parts={}), family=family, parts={})
    fitters: dict[bytes, Fitter] = {}

    def fitter(rows: Array) -> Fitter:
        return fitters.setdefault(rows.tobytes(), Fitter(plain.keep(rows), probing))

    def probe(rows: Array) -> Fit | None:
        try:
            return _best_fit(fitter(rows), orders)
        except DataError:  # what is left cannot be fitted alone; the fit of all rows says if it can
            return None

    wild = _wild_rows(plain, probe, probing)
    wild = wild[~exempt[wild]]
    few = _are_few(data.sample, wild)
    kept = np.delete(np.arange(len(data.sample)), wild if few else [])
    same = plain is data and all(
        np.array_equal(value, getattr(options, name)) for name, value in vars(probing).items()
    )
    return Screening(fitter(kept) if same else Fitter(data.keep(kept), options), wild, few)
