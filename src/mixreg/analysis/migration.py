"""Brings a saved model of an earlier format version up to the present one."""

from typing import Any

import numpy as np

from mixreg.model.families import family_named


def _covariance(estimator: dict[str, Any]) -> np.ndarray | None:
    """Version 2 adds a row for the tail, and one for each weight."""
    if estimator["covariance"] is None:
        return None
    old = np.array(estimator["covariance"], float)
    weights = np.array(estimator["fitted"]["weights_"])
    k, size = len(weights), len(old)
    extend = np.eye(size + 1 + k, size)
    if estimator["fitted"]["concomitant_coef_"] is None:  # otherwise the rows were needed
        extend[size + 1 :, size - k + 1 :] = (np.diag(weights) - np.outer(weights, weights))[:, 1:]
    return extend @ old @ extend.T


def _from_first_version(content: dict[str, Any]) -> dict[str, Any]:
    """It had normal lines with the same terms, and kept only the inverse information."""
    estimator = content["estimator"]
    if estimator["class"] == "MixtureRegression":
        q, covariance = sum(estimator["terms"]["estimated"]), _covariance(estimator)
        line = [estimator["options"]["fit_intercept"], *[True] * (q - 1)]
        lines = [line] * len(estimator["fitted"]["weights_"])
        flags = dict.fromkeys(("sampled", "grouped", "has_offset", "has_given"), False)
        covariances = None if covariance is None else {"information": covariance, "sandwich": None}
        estimator = estimator | {
            "structure": {"present": lines, "shared": [False] * q, "censored": False},
            "predictors": None,
            "record": {
                "withheld": [],
                "covariances": covariances,
                "correction": None,
                "size": None,
                **flags,
            },
        }
    rows = {"rows": content["rows"] | {"n_set_aside": 0}} if "design" in content else {}
    return content | rows | {"estimator": estimator}


def _reordering(estimator: dict[str, Any], size: int) -> np.ndarray:
    """Version 2 had all coefficients, all log sigmas, the logits of every component but the first,
    the log of the tail, and the weights. Version 3 goes component by component."""
    family, terms = family_named(estimator["options"].get("family", "gaussian")), estimator["terms"]
    k = len(estimator["fitted"]["weights_"]) + bool(estimator["options"].get("zero_component"))
    q, g = sum(terms["estimated"]), sum(terms["gate_estimated"])
    edges = np.cumsum([k * q, k, (k - 1) * g, 1])
    lines, sigmas, logits, tail, weights = np.split(np.eye(size), edges)
    own = [lines.reshape(k, q, size)]
    own += [2 * sigmas[:, None]] if family.dispersion else []
    own += [np.broadcast_to(tail, (k, 1, size))] if family.tail else []
    own.append(np.vstack([np.zeros((g, size)), logits]).reshape(k, g, size))
    return np.vstack([np.concatenate(own, axis=1).reshape(-1, size), weights])


def _from_second_version(content: dict[str, Any]) -> dict[str, Any]:
    estimator = content["estimator"]
    if estimator["class"] != "MixtureRegression":
        return content
    record = dict(estimator["record"])
    if (stored := record["covariances"]) is not None:
        moves = _reordering(estimator, len(stored["information"]))
        record["covariances"] = {
            name: None if old is None else moves @ np.array(old, float) @ moves.T
            for name, old in stored.items()
        }
    changes = {"record": record, "structure": estimator["structure"] | {"parts": {}}}
    return content | {"estimator": estimator | changes}


def migrated(content: dict[str, Any]) -> dict[str, Any]:
    for step in (_from_first_version, _from_second_version)[int(content["format_version"]) - 1 :]:
        content = step(content)
    return content
