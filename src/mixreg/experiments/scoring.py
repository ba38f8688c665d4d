"""Holds one fit against the truth: on held-out rows, and parameter by parameter."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from mixreg.experiments.candidates import Candidate
from mixreg.experiments.generate import Draw, predictor_shifts
from mixreg.experiments.population import Population
from mixreg.fitting.labels import by_membership, cheapest_order
from mixreg.inference.prediction import Forecast
from mixreg.model import likelihood
from mixreg.model.components.several import Several
from mixreg.model.mixture import Array, Mixture, log_sum_exp
from mixreg.model.sample import Sample

_ENDS = ("estimate", "lower", "upper")


def _misclassified(assigned: Array, labels: Array) -> float:
    """The share of rows in the wrong class, under the best one-to-one naming of the classes."""
    size = max(assigned.max(), labels.max()) + 1
    counts = np.bincount(labels * size + assigned, minlength=size * size).reshape(size, size)
    return 1 - counts[np.arange(size), cheapest_order(-counts)].sum() / len(labels)


def _log_loss(mixture: Mixture, sample: Sample, scores: Array) -> float:
    """Of the response given the predictors, also where the model is a joint one."""
    total = log_sum_exp(scores).sum()
    if mixture.predictors is not None:
        told = sample.sum_by_unit(np.asarray(likelihood.predictor_densities(mixture, sample)))
        total -= log_sum_exp(mixture.log_prior(sample.unit_concomitants) + told).sum()
    return -total / len(sample)


def _held_out(mixture: Mixture, sample: Sample, labels: Array) -> tuple[dict[str, float], Array]:
    """The measures, and the posteriors."""
    scores = likelihood.log_joint(mixture, sample)
    posterior = sample.on_rows(likelihood.normalised(scores))
    found = {"misclassification": _misclassified(posterior.argmax(axis=1), labels)}
    if not (mixture.family.has_levels or isinstance(mixture.family, Several)):
        found["held_out_mse"] = np.mean((sample.y - Forecast(mixture, sample).mean) ** 2)
    return found | {"held_out_log_loss": _log_loss(mixture, sample, scores)}, posterior


def _knowing_shifts(
    mixture: Mixture, truth: Mapping[str, Any], test: Draw
) -> tuple[Mixture, Sample]:
    """Shifted predictors tell the classes apart. Their log-density joins the weights' model."""
    sample, k = test.sample, mixture.n_components
    centred = sample.x[:, None, :] - predictor_shifts(truth, mixture)[:, None]
    p = sample.x.shape[1]
    standard = (centred - np.asarray(truth["x_mean"])) / np.asarray(truth["x_sd"])
    precision = np.linalg.inv(truth["correlation"] + (1 - truth["correlation"]) * np.eye(p))
    told = -0.5 * ((standard @ precision) * standard).sum(axis=-1)
    scores = mixture.log_prior(sample.concomitants) + sample.on_rows(sample.sum_by_unit(told))
    gate = np.column_stack([np.zeros(k), np.eye(k)])
    return replace(mixture, gate=gate), replace(sample, concomitants=scores)


def score_truth(population: Population, truth: Mapping[str, Any], test: Draw) -> dict[str, float]:
    """What the true parameters achieve on the held-out rows."""
    mixture, sample = population.mixture, test.sample
    if "x_shifts" in truth:
        mixture, sample = _knowing_shifts(mixture, truth, test)
    return _held_out(mixture, sample, test.labels)[0]


def _log_odds(candidate: Candidate, own: int, reference: int, term: str) -> Array | None:
    """Against another reference than the fit's first component, there may be no interval."""
    first, second = (candidate.estimates.get((k, "concomitant", term)) for k in (own, reference))
    if reference == 0 or second is None:
        return first
    if own == 0:
        return -second[[0, 2, 1]]
    return None if first is None else np.array([first[0] - second[0], np.nan, np.nan])


def _matched(candidate: Candidate, population: Population, order: Array) -> dict[str, Any]:
    """The estimates under the truth's names, where fitted line `order[k]` stands for its k-th."""
    estimates, family, found = candidate.estimates, population.mixture.family, {}
    for k, own in enumerate(order, 1):
        found[f"weight_{k}"] = estimates.get((own, "weight", ""))
        for j, term in enumerate(["Intercept", *population.names]):
            found[f"beta{j}_{k}"] = estimates.get((own, "coefficient", term))
        for j, term in enumerate(["Intercept", *population.gate_names]):
            found[f"gamma{j}_{k}"] = _log_odds(candidate, own, order[0], term)
        if spread := family.dispersion:
            found[f"{spread.name}_{k}"] = estimates.get((own, spread.name, ""))
    if family.tail:
        found[family.tail.name] = estimates.get((0, family.tail.name, ""))
    for name, (k, kind, term, _) in population.entries.items():
        found[name] = estimates.get((order[k], kind, "" if term == kind else term))
    found["zero_weight"] = estimates.get((len(order), "weight", ""))
    return {
        f"{end}:{name}": float(value)
        for name in population.parameters()
        if (numbers := found[name]) is not None
        for end, value in zip(_ENDS, numbers, strict=True)
    }


def score(candidate: Candidate, population: Population, test: Draw) -> dict[str, Any]:
    """A measure that would compare unlike things is left out."""
    mixture, true, k = candidate.mixture, population.mixture, population.mixture.n_lines
    found, posterior = _held_out(mixture, candidate.test, test.labels)
    same_response = np.array_equal(candidate.test.y, test.sample.y)
    same_atoms = mixture.family.discrete == true.family.discrete and (
        true.family.discrete or mixture.zero == true.zero
    )
    if not same_response:
        found.pop("held_out_mse", None)
    if not (same_response and same_atoms and candidate.has_density):
        del found["held_out_log_loss"]
    if mixture.n_lines == k and same_response and mixture.family.link == true.family.link:
        order = by_membership(posterior[:, :k], test.labels[:, None] == np.arange(k))
        found |= _matched(candidate, population, order)
    return found | {"k": mixture.n_lines, "log_likelihood": candidate.log_likelihood}
