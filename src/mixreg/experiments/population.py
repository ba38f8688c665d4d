"""A truth as a mixture with a source of rows, from the keys that state it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any, TypeAlias

import numpy as np
from scipy.special import ndtr

from mixreg.inference.attributes import entries_of
from mixreg.inference.intervals import flatten
from mixreg.model.component import Names
from mixreg.model.components.several import Several
from mixreg.model.families import family_named
from mixreg.model.mixture import Array, Mixture
from mixreg.model.sample import Sample
from mixreg.model.specification import Terms
from mixreg.model.structure import Structure

# Random numbers by purpose. A change to one part of a truth then leaves the other parts' alone.
Streams: TypeAlias = Callable[[str], np.random.Generator]

_POINTS_FOR_WEIGHTS = 2**17


@dataclass(frozen=True)
class Population:
    mixture: Mixture  # with concomitants, its weights are the population's mean
    rows: Callable[[int, Streams], Sample]  # so many units, before their responses are drawn
    names: list[str]
    gate_names: list[str] = field(default_factory=list)
    response: str = "y"
    rows_per_unit: float = 1
    present: Array | None = None  # (lines, 1 + p), where some terms are left out of the model
    options: Mapping[str, Any] = field(default_factory=dict)  # further ones that fit this model
    parts: Names = field(default_factory=dict)  # the names of further columns, and of levels

    @cached_property
    def entries(self) -> dict[str, tuple[int, str, str, float]]:
        """Beyond a regression's own: each parameter's line (from 0), kind, term and true value."""
        mixture, names = self.mixture, ["Intercept", *self.names]
        present = np.ones((mixture.n_lines, len(names)), bool)
        present[:, 0] = mixture.family.has_intercept
        present = present if self.present is None else self.present
        structure = Structure(
            mixture.family, present, np.zeros(len(names), bool), zero=mixture.zero, parts=self.parts
        )
        terms = Terms(names, np.ones(len(names), bool), ["Intercept"], np.ones(1, bool))
        values, found = flatten(structure.table, replace(mixture, gate=None)), {}
        usual = [row.name for row in (mixture.family.dispersion, mixture.family.tail) if row]
        for k, kind, term, place, _ in entries_of(structure, terms).itertuples(index=False):
            if not (kind == "weight" or term in (names if kind == "coefficient" else usual)):
                symbol = "beta" if kind == "coefficient" else kind
                found[f"{symbol}[{term}]_{k}"] = k - 1, kind, term, values[place]
        return found

    def parameters(self) -> dict[str, float]:
        """The true values, under the names of the results."""
        mixture, family, found = self.mixture, self.mixture.family, {}
        has_lines = mixture.coefficients.ndim == 2 and not isinstance(family, Several)
        for k in range(mixture.n_lines):
            if mixture.n_components > 1:
                found[f"weight_{k + 1}"] = mixture.weights[k]
            for j, value in enumerate(mixture.coefficients[k] if has_lines else ()):
                if (j or family.has_intercept) and (self.present is None or self.present[k, j]):
                    found[f"beta{j}_{k + 1}"] = value
            if has_lines and (spread := family.dispersion):
                found[f"{spread.name}_{k + 1}"] = mixture.variances[k] ** spread.power
            if k and mixture.gate is not None:
                logits = mixture.gate[k] - mixture.gate[0]
                found |= {f"gamma{j}_{k + 1}": value for j, value in enumerate(logits)}
        if family.tail and mixture.tails is not None:
            found[family.tail.name] = mixture.tails[0] ** family.tail.power
        if mixture.zero:
            found["zero_weight"] = mixture.weights[-1]
        found |= {name: entry[-1] for name, entry in self.entries.items()}
        return {name: float(value) for name, value in found.items()}


def _predictors(truth: Mapping[str, Any], shape: tuple[int, int], streams: Streams) -> Array:
    uniform, correlation = "x_range" in truth, truth["correlation"]
    if uniform:  # the normal copula that gives uniform margins this correlation
        correlation = 2 * np.sin(np.pi * correlation / 6)
    matrix = correlation + (1 - correlation) * np.eye(shape[1])
    x = streams("predictors").standard_normal(shape) @ np.linalg.cholesky(matrix).T
    if uniform:
        low, high = truth["x_range"]
        return low + (high - low) * ndtr(x)
    return np.asarray(truth["x_mean"]) + np.asarray(truth["x_sd"]) * x


def drawn_rows(truth: Mapping[str, Any], p: int, n_units: int, streams: Streams) -> Sample:
    """Rows of `p` predictors, from the law that the truth states."""
    size = truth.get("group_size", 1) * truth.get("alternatives", 1)
    n_rows, parts = n_units * size, dict[str, Any]()
    groups = np.repeat(np.arange(n_units), size)
    if "log_odds" in truth:
        shape = n_units, len(truth["log_odds"][0]) - 1
        parts["concomitants"] = streams("concomitants").standard_normal(shape)[groups]
    if "offset_range" in truth:
        low, high = truth["offset_range"]
        parts["offset"] = streams("offset").uniform(low, high, n_rows)
    if "trials" in truth:
        parts["given"] = np.full(n_rows, float(truth["trials"]))
    if "alternatives" in truth:
        parts["parts"] = {"choice_set": np.arange(n_rows)[:, None] // truth["alternatives"]}
    x = _predictors(truth, (n_rows, p), streams)
    return Sample(x, np.full(n_rows, np.nan), groups=groups if size > 1 else None, **parts)


def _with_gate(mixture: Mixture, gate: Array) -> Mixture:
    from scipy.stats import qmc  # slow to import, and seldom needed

    normal = qmc.MultivariateNormalQMC(np.zeros(gate.shape[1] - 1), seed=0)
    mixture = replace(mixture, gate=gate)
    weights = np.exp(mixture.log_prior(normal.random(_POINTS_FOR_WEIGHTS))).mean(axis=0)
    return replace(mixture, weights=weights)


def stated_population(truth: Mapping[str, Any]) -> Population:
    family, lines = family_named(truth["family"]), np.array(truth["coefficients"], float)
    k, p, zero = len(lines), lines.shape[1] - 1, truth.get("zero_weight", 0)
    weights, variances = np.array(truth.get("weights", [1] * k), float), np.ones(k)
    weights *= (1 - zero) / weights.sum()
    if spread := family.dispersion:
        variances = spread.from_shown(np.array(truth[f"{spread.name}s"], float))
    if zero:
        weights, variances = np.append(weights, zero), np.append(variances, 1.0)
        lines = np.vstack([lines, np.zeros(1 + p)])
    tails = np.full(len(lines), 1 / truth["df"]) if family.tail else None
    mixture = Mixture(weights, lines, variances, tails=tails, family=family, zero=bool(zero))
    gate_names, parts = [], dict[str, list[str]]()
    if "thresholds" in truth:  # an intercept moves them all
        cuts = np.array(truth["thresholds"], float) - lines[:, :1]
        parts["levels"] = [str(level) for level in range(1, cuts.shape[1] + 2)]
        row = family.parameters({"x": [], **parts})["thresholds"]
        mixture = replace(mixture, others={"thresholds": row.from_shown(cuts)})
    lines[:, 0] *= family.has_intercept
    if "log_odds" in truth:
        mixture = _with_gate(mixture, np.array(truth["log_odds"], float))
        gate_names = [f"z{j}" for j in range(1, len(truth["log_odds"][0]))]
    return Population(
        mixture,
        partial(drawn_rows, truth, p),
        [f"x{j + 1}" for j in range(p)],
        gate_names,
        rows_per_unit=truth["group_size"] * truth.get("alternatives", 1),
        parts=parts,
    )
