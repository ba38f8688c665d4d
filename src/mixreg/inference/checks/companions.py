"""Offsets and censoring flags that plainly mean something else than they were given as."""

from dataclasses import replace

import numpy as np

from mixreg.fitting.solver import one_line
from mixreg.fitting.standards import Standards
from mixreg.inference.checks.scene import Finding, Scene
from mixreg.model import likelihood
from mixreg.model.component import Component
from mixreg.model.sample import Array, Sample
from mixreg.model.structure import Structure

_ROWS = 5000
_SURE = 3.0  # standard errors
_FEWEST_TIES = 3


def _fits_of_units(family: Component, sample: Sample) -> Array:
    """Each unit's log-likelihood under one line."""
    kept = family.separable(sample, np.arange(sample.x.shape[1]), True)
    parts = {key: part for key, part in sample.parts.items() if key == "upper"}
    sample = replace(sample, x=sample.x[:, kept], concomitants=None, parts=parts)
    every = np.ones(1 + kept.sum(), bool)
    line = one_line(Standards(sample, Structure(family, every[None], ~every))).mixture
    with np.errstate(all="ignore"):
        return np.nan_to_num(likelihood.log_joint(line, sample)[:, 0], nan=-np.inf)


def _is_better_logged(family: Component, sample: Sample, offset: Array) -> bool:
    """By Vuong's (1989) test, which holds though one line is the wrong model."""
    if family.link != "log" or offset.min() < 0:
        return False
    rows = sample[(offset > 0) & (family.discrete | (sample.y > 0))].thinned(_ROWS)
    if len(rows) <= rows.x.shape[1] + 2 or not np.ptp(offset := np.asarray(rows.offset)):
        return False
    rows = replace(rows, groups=None)
    gains = _fits_of_units(family, replace(rows, offset=np.log(offset)))
    gains -= _fits_of_units(family, rows)
    if not np.isfinite(gains).all() or gains.mean() > _SURE:  # a few rows can hold all the gain
        return True
    return bool(gains.mean() * np.sqrt(len(gains)) > _SURE * gains.std())


def _unlogged_offset(family: Component, sample: Sample) -> str:
    if sample.offset is None or not _is_better_logged(family, sample, sample.offset):
        return ""
    return (
        f"The offset runs from {np.min(sample.offset):.3g} to {np.max(sample.offset):.3g}, and its"
        " log fits far better. An offset is added to the log of the mean, so an exposure such as"
        " days or population must be given as its log: offset(log(days)). As given, the estimates"
        " and the number of components mean nothing."
    )


def _wrong_side(y: Array, status: Array) -> str:
    """Lower limits that nearly all observed values exceed are probably upper limits, and the other
    way round: as given, they would say next to nothing."""
    for side, read, meant in ((1, "least", "below"), (-1, "most", "above")):
        limits, observed = side * y[status == side], np.sort(side * y[status == 0])
        if not (len(limits) >= _FEWEST_TIES and len(observed)):
            continue
        passed = 1 - np.searchsorted(observed, limits).mean() / len(observed)
        if passed == 1 or (passed > 0.75 and len(np.unique(limits)) <= len(limits) / 5):
            flag = 'Surv(y, detected, type="left")' if side == 1 else "Surv(y, observed)"
            return (
                f"{len(limits)} rows are censored as at {read} their response, yet {passed:.0%} of"
                f" the observed values are at {read} that too. They are probably values {meant} a"
                f" limit, for which the censoring column needs {-side}, not {side} (TRUE counts as"
                f" 1); or write {flag}. If so, this fit is wrong."
            )
    return ""


def _reversed_flag(y: Array, status: Array) -> str:
    """Rows that pile up at an end of the range are the censored ones, unless those pile up too."""
    counts = np.unique(y[status != 0], return_counts=True)[1]
    for end in (y.min(), y.max()) if counts.max(initial=0) < 0.25 * counts.sum() else ():
        tied = y == end
        is_pile = tied.sum() >= max(_FEWEST_TIES + 2, 0.25 * (status == 0).sum())
        if is_pile and not status[tied].any():
            return (
                f"{tied.sum()} rows count as observed at exactly {end:g}, the end of the range,"
                " while other rows count as censored. The flag may be the wrong way round: in"
                " censoring 0 marks an observed row, and in Surv(time, event) 1 does."
            )
    return ""


def misread(scene: Scene) -> list[Finding]:
    findings = []
    for name, (family, sample) in scene.apart.items():
        messages = [_unlogged_offset(family, sample)]
        if family.given == "censoring" and sample.given is not None and "upper" not in sample.parts:
            rows = sample.y, sample.given
            messages.append(_wrong_side(*rows) or _reversed_flag(*rows))
        findings += [Finding(f"For {name}: {m}" if name else m) for m in filter(None, messages)]
    return findings
