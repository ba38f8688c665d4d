"""Deciding which rows to set aside.

Wild rows hide in a fit that includes them: they widen a line, or take one of their own. So every
row under suspicion is first left out, and then judged by a fit that never saw it.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import chain

import numpy as np

from mixreg.engine.ranking import SPARE_ROWS
from mixreg.inference.data import Data
from mixreg.inference.default_criterion import corrected_bic
from mixreg.inference.fit import Fit
from mixreg.inference.orders import Fitter
from mixreg.inference.outliers.far import Far, far_values
from mixreg.inference.outliers.judge import MILD, Judge
from mixreg.model import likelihood
from mixreg.model.components.several import Several
from mixreg.model.families import family_named
from mixreg.model.families.base import Family
from mixreg.model.mixture import Array
from mixreg.model.options import Options
from mixreg.model.sample import Sample
from mixreg.support.errors import DataError
from mixreg.support.limits import MOST_COMPONENTS
from mixreg.support.progress import track

MOST_SHARE = 0.05  # more wild rows than this are a part of the data, which the model should show
_WIDEST_LINE = 4.0  # in sigmas of the widest large line: any scatter lies on a wide enough line
_GROSS = 2.0  # in half-widths of the prediction interval
_FURTHER_COMPONENTS = 3  # past the K asked for, so that a class which it lacks is not called wild
_PASSES = 3  # of fitting and suspecting, for a fit that holds wild rows can miss some of them


@dataclass(frozen=True)
class Screening:
    fitter: Fitter  # on the rows that remain
    wild: Array  # places among the rows screened
    set_aside: bool = True  # False if they are too many
    sure: Array | bool = False  # marks the rows with a code, or with a far value that repeats


def unscreened(data: Data, options: Options) -> str:
    """What keeps a model's rows from being screened, if anything. No quick fit is like these."""
    if isinstance(data.family, Several):
        return "several responses"
    if not isinstance(data.family, Family):
        return f"the {data.family.name} family"
    if data.family.given == "censoring" and not data.family.compiled:
        return f"this censoring of the {data.family.name} family"
    return "the lasso" if options.shrinkage == "lasso" else ""


def _probing(options: Options) -> Options:
    """Rows are judged by the default fit of the user's model, whatever method they asked for."""
    model = ("n_components", "family", "df", "zero_component", "shared", "missing", "weight_type")
    kept = {name: getattr(options, name) for name in (*model, "random_state", "n_jobs")}
    return Options(fit_intercept=bool(np.any(options.fit_intercept)), **kept)


def _best_fit(fitter: Fitter, orders: list[int]) -> Fit | None:
    """The best fit, acceptable or not. K grows for as long as the largest is best."""
    scores: dict[int, tuple[float, Fit]] = {}
    further = range(orders[-1] + 1, min(orders[-1] + _FURTHER_COMPONENTS, MOST_COMPONENTS) + 1)
    for k in chain(track(orders, "Fitting K = {}"), further):
        if k > orders[-1] and min(scores, key=lambda tried: scores[tried][0], default=0) != k - 1:
            break
        try:
            fit = fitter.outcome(k)
        except DataError:  # these rows cannot be fitted alone, as when all have one response
            return None
        if isinstance(fit, Fit):
            scores[k] = corrected_bic(fit), fit
    return min(scores.values(), key=lambda pair: pair[0])[1] if scores else None


def _on_their_own_lines(wild: Data, options: Options, judge: Judge) -> Array:
    """Mark the wild rows that make up a real, small component, by fitting lines to them alone."""
    sample = replace(wild.sample, groups=None, concomitants=None)
    counts = sample.row_weights / judge.fit.training.standards.row_weight
    fewest = judge.fit.training.standards.support.n_coefficients + SPARE_ROWS
    real, options = np.zeros(len(sample), bool), replace(options, zero_component=False, shared=None)
    fitter = Fitter(replace(wild, sample=sample, gate_names=()), options)
    if counts.sum() < fewest or (fit := _best_fit(fitter, [1])) is None:
        return real
    narrow, mixture, subjects = fit.terms.narrow(sample), fit.mixture, wild.sample.groups
    densities = likelihood.row_densities(mixture, narrow)
    for k, own in enumerate(likelihood.posterior(mixture, narrow).T > 0.5):
        if (count := counts[own].sum()) < fewest:
            continue
        variance = mixture.variances[k] * count / max(count - fit.structure.n_coefficients, 1)
        one_subject = subjects is not None and len(np.unique(subjects[own])) == 1
        one_value = np.unique(sample.y[own], return_counts=True)[1].max() > 0.5 * own.sum()
        scattered = not mixture.family.discrete and variance > _WIDEST_LINE**2 * judge.widest
        slips = judge.are_slips(sample[own], densities[own, k].sum())
        if not (one_subject or one_value or scattered or slips):
            real |= own
    return real


def _wild_rows(
    data: Data, far: Far, probe: Callable[[Array], Fit | None], options: Options
) -> Array:
    """`probe` fits the rows at the places given."""
    (suspected, repeated, coded), sample = far, data.sample
    suspected = suspected & ~np.isnan(sample.y)
    for turn in range(1, _PASSES + 1):
        if (fit := probe(np.flatnonzero(~suspected))) is None:
            return np.empty(0, int)
        judge = Judge(fit)
        if turn == _PASSES or not (more := judge.suspects(sample) & ~suspected).any():
            break
        suspected |= more
    wild, places = np.flatnonzero(coded), np.flatnonzero(suspected & ~coded)
    if not places.size:
        return wild
    excess = judge.excess(sample[places], sample[~suspected])
    # A small line that crosses the others has rows that are only mildly out, and they count for it.
    varied = (judge.deviates(sample[places]).min(axis=1) > MILD) & ~repeated[places]
    if (excess[varied] > 1).any():
        real = _on_their_own_lines(data.keep(places[varied]), options, judge)
        excess[np.flatnonzero(varied)[real]] = 0.0
    every, gross = (np.union1d(wild, places[excess > least]) for least in (1, _GROSS))
    # A few rows that are barely out must not make the grossly wrong ones too many to set aside.
    only_gross = _are_few(sample, gross) and len(gross) >= 0.5 * len(every)
    return gross if only_gross and not _are_few(sample, every) else every


def _are_few(sample: Sample, rows: Array) -> bool:
    weights = np.ones(len(sample)) if sample.sampled else sample.row_weights
    return bool(weights[rows].sum() <= (MOST_SHARE + 1e-12) * weights.sum())


def screen(data: Data, options: Options, orders: list[int], exempt: Array) -> Screening:
    """`data` has no row of weight 0, and `exempt` marks those that must stay.

    The fits that were made along the way are reused, if the options are the same.
    """
    if exempt.all() or unscreened(data, options):
        return Screening(Fitter(data, options), np.empty(0, int))
    probing, plain, far = _probing(options), data, far_values(data)
    if data.parts or not data.family.compiled:  # the many fits of the screen must be quick ones
        like = family_named("gaussian" if data.family.link == "identity" else "lognormal")
        family = data.family if data.family.compiled else like
        df = options.df if family is data.family else None
        probing = replace(probing, family=family.name, df=df)
        plain = replace(data, sample=replace(data.sample, parts={}), family=family, parts={})
    fitters: dict[bytes, Fitter] = {}

    def fitter(rows: Array) -> Fitter:
        return fitters.setdefault(rows.tobytes(), Fitter(plain.keep(rows), probing))

    wild = _wild_rows(plain, far, lambda rows: _best_fit(fitter(rows), orders), probing)
    wild = wild[~exempt[wild]]
    few = _are_few(data.sample, wild)
    kept = np.delete(np.arange(len(data.sample)), wild if few else [])
    same = plain is data and all(
        np.array_equal(value, getattr(options, name)) for name, value in vars(probing).items()
    )
    remaining = fitter(kept) if same else Fitter(data.keep(kept), options)
    return Screening(remaining, wild, few, far.coded | far.repeated)
