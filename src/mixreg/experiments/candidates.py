"""What a method found, in one form for scoring, whatever found it."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

import numpy as np

from mixreg.analysis.model import FormulaModel, results_of
from mixreg.experiments.generate import Draw
from mixreg.experiments.population import Population
from mixreg.inference.fit import Fit
from mixreg.inference.summary import summarise
from mixreg.model.families import gaussian
from mixreg.model.families.base import Family
from mixreg.model.mixture import Array, Mixture
from mixreg.model.sample import Sample
from mixreg.support.errors import ConfigError, FitError

_TERM_KINDS = ("coefficient", "concomitant")
_UNSELECTED = np.array([0.0, np.nan, np.nan])  # a term that the lasso left out


@dataclass(frozen=True)
class Candidate:
    mixture: Mixture
    test: Sample  # the held-out rows, in its own columns
    # The estimate and the interval's ends, by component (from 0), kind and term, as in a `Summary`.
    estimates: Mapping[tuple[int, str, str], Array]
    log_likelihood: float = np.nan
    has_density: bool = True


def of_fit(fit: Fit, test: Sample, population: Population, intervals: str) -> Candidate:
    estimates = {}
    if fit.mixture.n_lines == population.mixture.n_lines:
        table = summarise(fit, intervals).table
        numbers = table[["estimate", "lower", "upper"]].to_numpy()
        for k, kind, term, row in zip(
            table["component"], table["kind"], table["term"], numbers, strict=True
        ):
            estimates[
                k - 1, kind, "" if term == kind not in _TERM_KINDS else term.replace("`", "")
            ] = row
        for k, term in product(
            range(fit.mixture.n_lines), fit.terms.names if fit.structure.selected else ()
        ):
            estimates.setdefault((k, "coefficient", term.replace("`", "")), _UNSELECTED)
    return Candidate(fit.mixture, test, estimates, fit.log_likelihood)


def of_model(model: FormulaModel, test: Draw, population: Population, intervals: str) -> Candidate:
    sample = results_of(model).read(test.table).sample
    return of_fit(results_of(model).fit, sample, population, intervals)


def of_estimator(estimator: Any, test: Draw, population: Population, intervals: str) -> Candidate:
    """One that was fitted to an array is taken to have all the predictors, in their order."""
    from mixreg.estimators.regression import fit_of  # slow to import

    fit, rows = fit_of(estimator), test.sample
    names = list(getattr(estimator, "feature_names_in_", population.names))
    gate_names = population.gate_names if fit.mixture.gate is not None else []
    widths = len(fit.terms.names) - 1, len(fit.terms.gate_names) - 1
    if not set(names) <= set(test.table) or widths != (len(names), len(gate_names)):
        raise ConfigError(
            "it returned an estimator of other columns than the table's, which cannot predict "
            "held-out rows. Fit it to the table's own columns, or use fit_formula."
        )
    terms = replace(fit.terms, names=["Intercept", *names], gate_names=["Intercept", *gate_names])
    sample = Sample(
        test.table[names].to_numpy(float),
        rows.y,
        concomitants=rows.concomitants if gate_names else None,
        offset=rows.offset if fit.record.has_offset else None,
        given=rows.given if fit.record.has_given else None,
        groups=rows.groups if fit.record.grouped else None,
        parts=rows.parts,
    )
    return of_fit(replace(fit, terms=terms), terms.narrow(sample), population, intervals)


def _arrays(given: Any, shapes: Mapping[str, tuple[int, ...]]) -> dict[str, Array]:
    if not isinstance(given, Mapping):
        raise ConfigError("`lower` and `upper` must be dicts, with keys as for the estimates.")
    found = {}
    for key, values in given.items():
        if key not in shapes:
            raise ConfigError(
                f"it returned the unknown key {key!r}. Use {', '.join(shapes)}, lower and upper."
            )
        try:
            found[key] = np.asarray(values, float).reshape(shapes[key])
            if np.ndim(values) > 1 and np.shape(values) != shapes[key]:
                raise ValueError
        except (TypeError, ValueError):
            raise ConfigError(
                f"the `{key}` that it returned are not numbers of shape {shapes[key]}. Give a row "
                "or a number for each component; a row has the intercept, then every slope."
            ) from None
    return found


def of_numbers(given: Mapping[str, Any], test: Draw, population: Population) -> Candidate:
    """Parameters of the truth's family, under the truth's keys."""
    if not isinstance(population.mixture.family, Family):
        raise ConfigError("a dict cannot hold this truth's parameters. Return a fitted model.")
    if "coefficients" not in given:
        raise ConfigError("the dict that it returned has no `coefficients`. Add them.")
    family, terms = population.mixture.family, ["Intercept", *population.names]
    lines, spread = given["coefficients"], family.dispersion
    k = len(lines) if np.ndim(np.array(lines, object)) > 1 else 1
    kinds = {"coefficients": "coefficient", "weights": "weight"}
    kinds |= {f"{spread.name}s": spread.name} if spread else {}
    shapes = {key: (k, len(terms)) if key == "coefficients" else (k,) for key in kinds}
    own = {key: values for key, values in given.items() if key not in ("lower", "upper")}
    parts = [
        _arrays(part, shapes) for part in (own, given.get("lower", {}), given.get("upper", {}))
    ]
    found, estimates = parts[0], {}
    if k > 1 and len(found) < len(kinds):
        raise ConfigError(f"with several components it must return {', '.join(kinds)}.")
    for key, values in found.items():
        if not np.isfinite(values).all() or (key != "coefficients" and (values <= 0).any()):
            raise FitError(f"The function returned {key} that are not finite, or out of range.")
        numbers = np.stack([part.get(key, np.nan * values) for part in parts], axis=-1)
        for place in np.ndindex(values.shape):
            estimates[place[0], kinds[key], terms[place[1]] if place[1:] else ""] = numbers[place]
    weights = found.get("weights", np.ones(1))
    if abs(weights.sum() - 1) > 1e-3:
        raise ConfigError(f"the weights that it returned sum to {weights.sum():g}. Make that 1.")
    variances = np.ones(k)
    if spread:
        variances = spread.from_shown(found.get(f"{spread.name}s", variances))
    # The degrees of freedom are not returned, and the truth's must not be lent.
    law = gaussian.FAMILY if family.tail else family
    mixture = Mixture(weights / weights.sum(), found["coefficients"], variances, family=law)
    has_density = not spread or f"{spread.name}s" in found
    return Candidate(mixture, test.sample, estimates, has_density=has_density)
