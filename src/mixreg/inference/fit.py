"""One fitted model, and the fitting of it. The estimator and formulas both wrap this."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from mixreg.fitting.solver import solve
from mixreg.fitting.standards import Standards
from mixreg.inference import checks, information
from mixreg.inference.checks.scene import Finding, Scene
from mixreg.inference.criteria import CRITERIA, NORMAL_ONLY, Evidence, likelihood_and_entropy
from mixreg.inference.information import Covariances
from mixreg.model import likelihood
from mixreg.model.families.base import Family
from mixreg.model.mixture import Array, Mixture
from mixreg.model.options import Options, given_start
from mixreg.model.sample import RowNamer, Sample, by_index
from mixreg.model.specification import Terms, check_rows, specify
from mixreg.model.structure import Structure

if TYPE_CHECKING:
    from mixreg.inference.intervals import Correction

_COPIED_CELLS = 1_000_000


@dataclass(frozen=True)
class Data:
    """A user's rows, with what is needed to speak of them."""

    sample: Sample
    family: Family
    names: Sequence[str]
    gate_names: Sequence[str] = ()
    name_row: RowNamer = by_index

    def keep(self, rows: Array) -> "Data":
        """These rows, by place. They keep their names."""
        if len(rows) == len(self.sample):
            return self
        return replace(self, sample=self.sample[rows], name_row=_Renumbered(self.name_row, rows))

    def weighty(self) -> "Data":
        """Without the rows of weight 0."""
        weights = self.sample.weights
        return self if weights is None else self.keep(np.flatnonzero(weights))


@dataclass(frozen=True)
class _Renumbered:
    name_row: RowNamer
    rows: Array

    def __call__(self, row: int) -> str:
        return self.name_row(int(self.rows[row]))


@dataclass(frozen=True)
class Record:
    """What a saved model keeps of its `Training`."""

    warnings: list[str]
    withheld: list[str]  # the terms that get no p-value
    covariances: Covariances | None
    correction: "Correction | None"
    sampled: bool
    grouped: bool
    has_offset: bool
    has_given: bool  # whether the rows had trials, or censoring
    size: float | None  # the n of criteria and errors


class Training:
    """A fit's rows, and what is worked out from them when it is first wanted."""

    def __init__(self, scene: Scene) -> None:
        self.scene, self.standards, self.solution = scene, scene.standards, scene.solution
        sample = self.sample = scene.standards.sample
        self.sampled, self.size = sample.sampled, sample.size
        self.grouped, self.has_offset = sample.groups is not None, sample.offset is not None
        self.has_given = sample.given is not None

    @cached_property
    def flaws(self) -> list[Finding]:
        return checks.flaws(self.scene)

    @cached_property
    def findings(self) -> list[Finding]:
        return checks.findings(self.scene, self.flaws)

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
        if not self.scene.options.is_maximum_likelihood:
            return None
        structure, mixture = self.standards.structure, self.solution.fit.mixture
        return information.covariances(self.sample, structure, mixture, *self._penalty)

    @cached_property
    def correction(self) -> "Correction | None":
        from mixreg.inference.intervals import correction  # with SciPy, which a fit does not need

        if self.covariances is None:
            return None
        model = self.standards.structure, self.solution.fit.mixture, self.covariances.information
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

    @property
    def n_parameters(self) -> int:
        return self.structure.count_parameters(int(self.terms.gate_estimated.sum()))

    @property
    def training(self) -> Training:
        assert isinstance(self.record, Training)
        return self.record

    def evidence(self, sample: Sample, one_line: Array) -> Evidence:
        """For criteria, on rows whose left-out columns are gone."""
        parts = sample.chunks(self.mixture.n_components)
        each = [
            likelihood_and_entropy(likelihood.log_joint(self.mixture, p), p.unit_weights)
            for p in parts
        ]
        counts = sample.size, self.n_parameters, self.structure.n_coefficients
        total, entropy = np.sum(each, axis=0)
        return Evidence(self.mixture, *counts, total, entropy, one_line)

    def criteria(self, evidence: Evidence) -> dict[str, float]:
        """NaN for one that is not defined for this model."""
        plain = self.structure.is_plain and not self.record.grouped
        return {
            name: float(criterion(evidence)) if plain or name not in NORMAL_ONLY else np.nan
            for name, criterion in CRITERIA.items()
        }

    def attributes(self) -> dict[str, Any]:
        """The parameters as the estimator shows them, with 0 for a column that was left out."""
        mixture, terms, family = self.mixture, self.terms, self.mixture.family
        lines = _widen(mixture.coefficients[: mixture.n_lines], terms.estimated)
        shown: dict[str, Any] = {
            "weights_": mixture.weights[: mixture.n_lines].copy(),
            "intercept_": lines[:, 0],
            "coef_": lines[:, 1:],
            "sigma_": None,
            "concomitant_coef_": None
            if mixture.gate is None
            else _widen(mixture.gate, terms.gate_estimated),
        }
        if spread := family.dispersion:
            shown[f"{spread.name}_"] = mixture.variances[: mixture.n_lines] ** spread.power
        if family.tail and mixture.tails is not None:
            shown[f"{family.tail.name}_"] = float(mixture.tails[0] ** family.tail.power)
        return shown | ({"zero_weight_": float(mixture.weights[-1])} if mixture.zero else {})


def _widen(values: Array, estimated: Array) -> Array:
    whole = np.zeros((len(values), len(estimated)))
    whole[:, estimated] = values
    return whole


def mixture_from(
    shown: Mapping[str, Any], structure: Structure, terms: Terms, predictors: Array | None
) -> Mixture:
    """The inverse of `Fit.attributes`."""
    family, weights, gate = structure.family, shown["weights_"], shown["concomitant_coef_"]
    lines = np.column_stack([shown["intercept_"], shown["coef_"]])[:, terms.estimated]
    spread, tail = family.dispersion, family.tail
    variances = shown[f"{spread.name}_"] ** (1 / spread.power) if spread else np.ones(len(lines))
    if structure.zero:
        weights, variances = np.append(weights, shown["zero_weight_"]), np.append(variances, 1.0)
        lines = np.vstack([lines, np.zeros(lines.shape[1])])
    tails = np.full(len(weights), shown[f"{tail.name}_"] ** (1 / tail.power)) if tail else None
    gate = None if gate is None else gate[:, terms.gate_estimated]
    return Mixture(weights, lines, variances, gate, tails, predictors, family, structure.zero)


def fit_data(data: Data, options: Options, thorough: bool = True) -> Fit:
    """`thorough` lets the search take its closer look at small data."""
    check_rows(data.family, options.zero_component, data.sample, data.name_row)
    data = data.weighty()
    sample = data.sample.effective()
    structure, terms, left_out = specify(options, data.family, sample, data.names, data.gate_names)
    sample, start = terms.narrow(sample), None
    if isinstance(options.init, Mapping):
        start = given_start(options.init, structure, terms.estimated)
    # Kept for errors: a copy where that is cheap, so that later edits to X cannot reach it.
    standards = Standards(sample.copy() if sample.x.size < _COPIED_CELLS else sample, structure)
    solution = solve(standards, options, start, thorough)
    run, scene = solution.fit, Scene(standards, solution, options, terms, left_out, data.name_row)
    converged = bool(run.status == "converged")
    outcome = float(run.log_likelihood), int(run.iterations), converged
    fit = Fit(options, structure, terms, run.mixture, *outcome, Training(scene))
    # Rounded as the attributes are, it predicts the same to the last bit once saved and loaded.
    return replace(
        fit, mixture=mixture_from(fit.attributes(), structure, terms, run.mixture.predictors)
    )
