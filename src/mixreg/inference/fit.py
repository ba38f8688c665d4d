"""One fitted model, and the fitting of it. The estimator and formulas both wrap this."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from mixreg.fitting.lasso_search import solve_lasso
from mixreg.fitting.search import Contest
from mixreg.fitting.solver import solve
from mixreg.fitting.standards import Standards
from mixreg.inference import checks, information
from mixreg.inference.attributes import attributes_of, entries_of, mixture_from
from mixreg.inference.checks.scene import Finding, Scene
from mixreg.inference.criteria import CRITERIA, NORMAL_ONLY, Evidence, likelihood_and_entropy
from mixreg.inference.data import Data
from mixreg.inference.information import Covariances
from mixreg.inference.intervals import Correction, correction
from mixreg.model import likelihood
from mixreg.model.component import Component, Response
from mixreg.model.components.outcomes import outcomes
from mixreg.model.mixture import Array, Mixture
from mixreg.model.options import Options, given_start
from mixreg.model.refusals import check_rows
from mixreg.model.sample import Sample
from mixreg.model.specification import Terms, specify
from mixreg.model.structure import Structure

_COPIED_CELLS = 1_000_000


@dataclass(frozen=True)
class Record:
    """What a saved model keeps of its `Training`."""

    warnings: list[str]
    withheld: list[str]  # the terms that get no p-value
    covariances: Covariances | None
    correction: Correction | None
    sampled: bool
    grouped: bool
    has_offset: bool
    has_given: bool  # whether the rows had trials, or censoring
    size: float | None  # the n of criteria and errors


class Training(Scene):
    """A fit's rows, and what is worked out from them when it is first wanted."""

    sampled = property(lambda self: self.sample.sampled)
    size = property(lambda self: self.sample.size)
    grouped = property(lambda self: self.sample.groups is not None)
    has_offset = property(lambda self: self.sample.offset is not None)
    has_given = property(lambda self: self.sample.given is not None)

    @cached_property
    def flaws(self) -> list[Finding]:
        return checks.flaws(self)

    @cached_property
    def findings(self) -> list[Finding]:
        return checks.findings(self, self.flaws)

    @property
    def warnings(self) -> list[str]:
        return [finding.message for finding in self.findings]

    @property
    def withheld(self) -> list[str]:
        return list(dict.fromkeys(name for finding in self.findings for name in finding.withheld))

    @property
    def _penalty(self) -> tuple[float, float]:
        return self.solution.method.penalty, self.solution.reference_variance

    @cached_property
    def covariances(self) -> Covariances | None:
        if not self.options.is_maximum_likelihood:
            return None
        model, separated = (self.structure, self.mixture), any(f.infinite for f in self.findings)
        return information.covariances(self.sample, *model, *self._penalty, separated)

    @cached_property
    def correction(self) -> Correction | None:
        if self.covariances is None:
            return None
        model = self.structure, self.mixture, self.covariances.information
        return correction(self.sample, *model, *self._penalty)


@dataclass(frozen=True)
class Fit:
    """The mixture and the structure cover only the columns that were estimated."""

    options: Options
    structure: Structure
    terms: Terms
    mixture: Mixture
    log_likelihood: float
    n_iter: int
    converged: bool
    record: Training | Record
    # If the data have a shape that the model lacks, the errors that allow for it: "sandwich", or
    # "none" where no errors can.
    misfit_errors: str = ""

    @property
    def n_parameters(self) -> int:
        return self.structure.table.count

    @property
    def is_plain(self) -> bool:
        return self.structure.is_plain and not self.record.grouped

    @property
    def training(self) -> Training:
        assert isinstance(self.record, Training)
        return self.record

    @property
    def warnings_(self) -> list[str]:
        """Named as an estimator's are, so that an `OrderSelection` can hold either."""
        return self.record.warnings

    def criteria(self, sample: Sample, one_line_likelihood: Array) -> dict[str, float]:
        """On rows whose left-out columns are gone. NaN for one that this model does not define."""
        each = [
            likelihood_and_entropy(likelihood.log_joint(self.mixture, part), part.unit_weights)
            for part in sample.chunks(self.mixture.n_components)
        ]
        counts = sample.size, self.n_parameters, self.structure.n_coefficients
        total, entropy = np.sum(each, axis=0)
        evidence = Evidence(self.mixture, *counts, total, entropy, one_line_likelihood)
        return {
            name: float(criterion(evidence)) if self.is_plain or name not in NORMAL_ONLY else np.nan
            for name, criterion in CRITERIA.items()
        }

    def attributes(self) -> dict[str, Any]:
        return attributes_of(self.mixture, self.structure, self.terms)

    @property
    def responses(self) -> dict[str, Response]:
        return self.structure.family.responses(self.structure.names)

    @property
    def outcomes(self) -> dict[str, Component]:
        """What it predicts, by label: each response, or each level of one that has levels."""
        return outcomes(self.structure.family, self.structure.names)

    @cached_property
    def entries(self) -> pd.DataFrame:
        return entries_of(self.structure, self.terms)


def fit_data(
    data: Data,
    options: Options,
    thorough: bool = True,
    contest: Contest | None = None,
    start: Callable[[Standards], Mixture] | None = None,
) -> Fit:
    """`thorough` lets the search try more starts on a small table, and `contest` lets it give up
    on a K that cannot win. With `start`, there is no search."""
    check_rows(data.family, options.zero_component, data.sample, data.where)
    data = data.weighty()
    sample = data.sample.effective()
    structure, terms, left_out = specify(
        options, data.family, sample, data.names, data.gate_names, data.parts
    )
    sample, given = terms.narrow(sample), None
    if isinstance(options.init, Mapping):
        given = given_start(options.init, structure, terms.estimated)
    # Kept for errors: a copy where that is cheap, so that later edits to X cannot reach it.
    standards = Standards(sample.copy() if sample.x.size < _COPIED_CELLS else sample, structure)
    given = start(standards) if start else given
    if structure.selected:
        standards, solution = solve_lasso(standards, options, given)
        structure = standards.structure
    else:
        solution = solve(standards, options, given, thorough, contest)
    training = Training(standards, solution, options, terms, left_out, data.where, data.levels)
    run, mixture = solution.fit, solution.fit.mixture
    if sample.concomitants is not None:  # even if all were constant, and only the intercept is left
        mixture = replace(mixture, gate=mixture.values["gate"])
    converged = bool(run.status == "converged")
    outcome = float(run.log_likelihood), int(run.iterations), converged
    # Rounded as the attributes are, it predicts the same to the last bit once saved and loaded.
    shown = attributes_of(mixture, structure, terms)
    mixture = mixture_from(shown, structure, terms, mixture.predictors)
    return Fit(options, structure, terms, mixture, *outcome, training)
