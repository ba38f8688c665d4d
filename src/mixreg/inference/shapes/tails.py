"""Judges wild rows again under shapes, for a row far from plain lines may be in a real tail."""

from dataclasses import replace

import numpy as np
from scipy.special import ndtri

from mixreg.inference.outliers.judge import FALSE_ALARMS
from mixreg.inference.prediction import standardised_residuals
from mixreg.inference.shapes.catalogue import Catalogue
from mixreg.inference.shapes.fits import ShapedFit, ShapeFitter
from mixreg.model.component import History
from mixreg.model.sample import Array, Sample

_PASSES = 4  # each row that returns lengthens the tail that the next is judged by


def _deviates(catalogue: Catalogue, fit: ShapedFit, whole: Sample, aside: Array) -> Array:
    """Of the rows aside, from the nearest line, given the rest of their subjects' rows."""
    rows, history = catalogue.model(fit.shapes, fit.k, whole[aside]).standards.sample, None
    if "spread" in rows.parts:  # a wild predictor must not buy its row a wide spread
        seen = fit.sample.parts["spread"]
        spread = np.clip(rows.parts["spread"], seen.min(axis=0), seen.max(axis=0))
        rows = replace(rows, parts={**rows.parts, "spread": spread})
    if whole.groups is not None and "random" in rows.parts:
        known, subjects = np.unique(whole.groups[~aside]), whole.groups[aside]
        owners = np.where(np.isin(subjects, known), np.searchsorted(known, subjects), -1)
        history = History(fit.sample, owners)
    deviates = np.abs(standardised_residuals(fit.mixture, rows, history))
    return np.nan_to_num(deviates, nan=np.inf).min(axis=1)


def explained(
    catalogue: Catalogue, fit: ShapedFit, whole: Sample, aside: Array, sure: Array | bool
) -> Array:
    """Mark the rows `aside` that the fit's shapes explain, except those that are `sure` errors.

    Counts are judged with extra spread, which the rows that were kept may be too few to show.
    """
    limit = -ndtri(0.5 * FALSE_ALARMS / len(whole))
    if fit.mixture.family.discrete and catalogue.laws:
        fit = ShapeFitter(catalogue, whole[~aside]).changed(
            fit, replace(fit.shapes, law=catalogue.laws[0])
        )
    still = aside.copy()
    for _ in range(_PASSES):
        with np.errstate(all="ignore"):
            back = (_deviates(catalogue, fit, whole, still) < limit) & ~(sure & still)[still]
        still[np.flatnonzero(still)[back]] = False
        if not (back.any() and still.any()):
            break
        fit = ShapeFitter(catalogue, whole[~still]).changed(fit, fit.shapes)
    return aside & ~still
