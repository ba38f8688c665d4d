"""Errors of estimation, and the ranges that make different kinds of parameter comparable."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from mixreg.fitting.labels import by_coefficients
from mixreg.model.mixture import Array, Mixture


def squared_errors(fitted: Mixture, truth: Mixture) -> dict[str, Array]:
    """By parameter, after matching labels. Only coefficients that both have are compared."""
    shared = min(fitted.coefficients.shape[-1], truth.coefficients.shape[-1])
    fitted, truth = (
        Mixture(m.weights, m.coefficients[..., :shared], m.variances) for m in (fitted, truth)
    )
    fitted, components = fitted.reorder(by_coefficients(fitted, truth)), range(truth.n_components)
    gaps = {"pi": fitted.weights - truth.weights}
    gaps |= {f"beta{j}": (fitted.coefficients - truth.coefficients)[..., j] for j in range(shared)}
    gaps["sigma"] = np.sqrt(fitted.variances) - np.sqrt(truth.variances)
    errors = {f"{kind}_{k + 1}": gap[:, k] ** 2 for kind, gap in gaps.items() for k in components}
    if truth.n_components == 2:
        del errors["pi_2"]  # as in Table 1, since it equals that of pi_1
    return errors


def range_of(parameter: str, settings: Mapping[str, Any]) -> float:
    population = settings["population"]
    power = {"sigma": 0.5, "variance": 1}[settings["sigma_range"]]
    ranges = {
        "pi": 1.0,
        "beta": np.ptp(population["coefficient_range"]),
        "sigma": np.ptp(np.power(population["variance_range"], power)),
    }
    return float(ranges[parameter.rstrip("_0123456789")])


def relative_total(errors: Mapping[str, Array], settings: Mapping[str, Any]) -> Array:
    """The sum of squared errors, each divided by its parameter's squared range."""
    return np.sum([e / range_of(name, settings) ** 2 for name, e in errors.items()], axis=0)
