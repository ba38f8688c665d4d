"""A paper's conclusion, as a number that falls on one side of a threshold or the other."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from mixreg.model.mixture import Array
from mixreg.reproduction.estimates import N_DRAWS
from mixreg.reproduction.scorecard import beside_published, files_under, score_study
from mixreg.runner.job import Job

CLAIM_COLUMNS = [
    *("study", "claim", "measure", "value", "se", "holds_if", "verdict", "note"),
    *("published_value", "finding"),
]
_ERRORS = 2.0


@dataclass(frozen=True)
class Claim:
    statement: str
    measure: str
    values: Array  # the measure, then its bootstrap draws, as `estimates.samples` lays them out
    relation: str  # "<" or ">"
    threshold: float
    stand_in: str = ""
    built_in: str = ""  # how the reading makes it true, if it does

    @property
    def se(self) -> float:
        draws = self.values[1:][np.isfinite(self.values[1:])]
        return float((draws - draws[0]).std(ddof=1)) if len(draws) > 1 else np.nan

    @property
    def margin(self) -> float:
        return (self.values[0] - self.threshold) * {">": 1, "<": -1}[self.relation]

    @property
    def _is_met(self) -> bool:
        return not self.stand_in and self.margin > _ERRORS * self.se

    @property
    def is_assumed(self) -> bool:
        return self._is_met and bool(self.built_in)

    @property
    def verdict(self) -> str:
        """Undecided within two Monte Carlo errors of the threshold, or if it could not fail."""
        if self.stand_in or self.is_assumed:
            return "undecided"
        if self._is_met:
            return "holds"
        return "fails" if self.margin <= -_ERRORS * self.se else "undecided"


Claims = Callable[[pd.DataFrame], list[Claim]]


def ratio(above: Array, below: Array) -> Array:
    """The geometric mean, over matching rows, of one set of samples divided by another."""
    with np.errstate(all="ignore"), warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)  # no row is usable: the claim is undecided
        logs = np.log(above / below)
        return np.exp(np.nanmean(np.where(np.isfinite(logs), logs, np.nan), axis=0))


def _measured_on(claims: Claims, compared: pd.DataFrame, values: pd.Series) -> list[Claim]:
    """The same claims about other values in the same cells, taken as exact."""
    draws = list(np.repeat(values.to_numpy(float)[:, None], N_DRAWS, axis=1))
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore", RuntimeWarning)  # a measure may have no cell at all
        return claims(compared.assign(ours=values, draws=draws))


def _finding(ours: Claim, published: Claim, reproduced: Claim) -> str:
    if published.margin <= 0:
        return "self_contradicted"
    if ours.verdict == "fails":
        excused = published.margin > 0 and reproduced.margin > ours.margin / 2
        return "unreproduced" if excused else "contradicted"
    if ours.is_assumed:
        return "by_construction"
    return "confirmed" if ours.verdict == "holds" else "undecided"


def judge(study: str, claims: Claims, compared: pd.DataFrame, as_run: bool) -> pd.DataFrame:
    """Each claim on our numbers and on the paper's. `compared` is from `beside_published`.

    A reading that aims at the published numbers cannot refute a claim by the cells that it misses:
    a failure is excused if leaving those out removes most of it.
    """
    published = _measured_on(claims, compared, compared["published"])
    ours = reproduced = claims(compared)
    if as_run:
        kept = compared["ours"].mask(compared["verdict"] == "differs")
        reproduced = _measured_on(claims, compared, kept)
    return pd.DataFrame(
        {
            "study": study,
            "claim": claim.statement,
            "measure": claim.measure,
            "value": claim.values[0],
            "se": claim.se,
            "holds_if": f"{claim.relation} {claim.threshold:g}",
            "verdict": claim.verdict,
            "note": claim.built_in if claim.is_assumed else claim.stand_in,
            "published_value": theirs.values[0],
            "finding": _finding(claim, theirs, where_matched),
        }
        for claim, theirs, where_matched in zip(ours, published, reproduced, strict=True)
    )


def judge_job(job: Job, claims: Claims) -> pd.DataFrame:
    summary = job.read("summary")
    compared = beside_published(summary, score_study(summary, files_under(job, job.study)))
    return judge(job.study, claims, compared, job.settings["reading"] == "as_run")
