"""A paper's conclusion, as a number that falls on one side of a threshold or the other."""

import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from mixreg.model.mixture import Array
from mixreg.reproduction.estimates import N_DRAWS
from mixreg.reproduction.scorecard import (
    beside_published,
    files_under,
    pilot_tolerances,
    score_study,
)
from mixreg.runner.job import Job

CLAIM_COLUMNS = [
    *("study", "claim", "measure", "value", "se", "holds_if", "verdict", "note"),
    *("published_value", "finding"),
]
_ERRORS = 2.0
NEGLIGIBLE = 0.01  # 1% of a ratio, or a percentage point of a rate; docs/findings.md says why


@dataclass(frozen=True)
class Claim:
    statement: str
    measure: str
    values: Array  # the measure, then its bootstrap draws, as `estimates.samples` lays them out
    relation: str  # "<" or ">"
    threshold: float
    stand_in: str = ""
    built_in: str = ""  # how the reading makes it true, if it does
    rests_on: str = ""  # what we had to assume, if the outcome depends on that
    negligible: float = NEGLIGIBLE  # a distance from the threshold that decides nothing
    lenient: Array | None = None  # for a share of wins: the same if negligible losses count too

    @property
    def se(self) -> float:
        draws = self.values[1:][np.isfinite(self.values[1:])]
        return float((draws - draws[0]).std(ddof=1)) if len(draws) > 1 else np.nan

    @property
    def margin(self) -> float:
        return (self.values[0] - self.threshold) * {">": 1, "<": -1}[self.relation]

    @property
    def is_clear(self) -> bool:
        """Further from the threshold than chance explains, and by enough to matter."""
        return abs(self.margin) > _ERRORS * self.se and abs(self.margin) > self.negligible

    @property
    def _at_its_best(self) -> "Claim":
        return self if self.lenient is None else replace(self, values=self.lenient, lenient=None)

    @property
    def is_negligible(self) -> bool:
        """Lost only through negligible differences, or known to be close to the threshold."""
        if self.margin < 0 < self._at_its_best.margin:
            return True
        return abs(self.margin) <= self.negligible and _ERRORS * self.se <= self.negligible

    @property
    def is_refuted(self) -> bool:
        return self._at_its_best.is_clear and self._at_its_best.margin < 0

    @property
    def is_assumed(self) -> bool:
        return bool(self.built_in) and self.is_clear and self.margin > 0

    @property
    def obstacle(self) -> str:
        """Why our value cannot judge the claim, whatever it is."""
        return self.stand_in or self.rests_on or (self.built_in if self.is_assumed else "")

    @property
    def verdict(self) -> str:
        if self.obstacle or not self.is_clear:
            return "undecided"
        if self.margin > 0:
            return "holds"
        return "fails" if self.is_refuted else "undecided"


Claims = Callable[[pd.DataFrame], list[Claim]]


def ratio(above: Array, below: Array) -> Array:
    """The geometric mean, over matching rows, of one set of samples divided by another."""
    with np.errstate(all="ignore"), warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)  # no row is usable: the claim is undecided
        logs = np.log(above / below)
        return np.exp(np.nanmean(np.where(np.isfinite(logs), logs, np.nan), axis=0))


def share_lowest(winner: Array, rivals: Sequence[Array], slack: float = 0.0) -> Array:
    """The share of matching rows in which no rival is lower, by more than a relative `slack`."""
    gaps = winner - (1 + slack) * np.min(rivals, axis=0)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)  # as in `ratio`
        return np.nanmean(np.where(np.isnan(gaps), np.nan, gaps <= 0), axis=0)


def _measured_on(claims: Claims, compared: pd.DataFrame, values: pd.Series) -> list[Claim]:
    """The same claims about other values in the same cells, taken as exact."""
    draws = list(np.repeat(values.to_numpy(float)[:, None], N_DRAWS, axis=1))
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore", RuntimeWarning)  # a measure may have no cell at all
        return claims(compared.assign(ours=values, draws=draws))


def _finding(ours: Claim, published: Claim, reproduced: Claim) -> str:
    if published.is_refuted:
        return "self_contradicted"
    if ours.stand_in:
        return "undecided"
    if ours.rests_on:
        return "conditional"
    if ours.is_assumed:
        return "by_construction"
    if ours.verdict == "fails":
        excused = published.margin > 0 and reproduced.margin > ours.margin / 2
        return "unreproduced" if excused else "contradicted"
    if ours.verdict == "holds":
        return "confirmed"
    return "negligible" if ours.is_negligible else "undecided"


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
            "note": claim.obstacle,
            "published_value": theirs.values[0],
            "finding": _finding(claim, theirs, where_matched),
        }
        for claim, theirs, where_matched in zip(ours, published, reproduced, strict=True)
    )


def judge_job(job: Job, claims: Claims) -> pd.DataFrame:
    summary = job.read("summary")
    cells = score_study(summary, files_under(job, job.study), pilot_tolerances(job, job.study))
    compared = beside_published(summary, cells)
    return judge(job.study, claims, compared, job.settings["reading"] == "as_run")
