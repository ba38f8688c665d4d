"""Runs a method on one sample: mixreg with some options, or a function of the user's."""

import inspect
import random
import traceback
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from mixreg.analysis.model import FormulaModel, results_of
from mixreg.analysis.preparation import WORDING
from mixreg.analysis.responses import design_for, family_names
from mixreg.analysis.steps import USUAL_ORDERS, fit_formula, parse_orders
from mixreg.experiments import candidates
from mixreg.experiments.candidates import Candidate
from mixreg.experiments.columns import options_for_parts, quoted
from mixreg.experiments.generate import Draw
from mixreg.experiments.population import Population
from mixreg.model.components.censored import with_censoring
from mixreg.model.components.several import family_of
from mixreg.runner.scripts import load_script
from mixreg.support.errors import ConfigError, DataError, FitError
from mixreg.tables.columns import find_column

ANY_CRITERION = "*"
FAILURES = (FitError, DataError, np.linalg.LinAlgError)  # counted, where others stop the run


def _formula(population: Population, present: Any) -> str:
    terms = [quoted(name) for name, has in zip(population.names, present[1:], strict=True) if has]
    return f"{quoted(population.response)} ~ {' + '.join([str(int(present[0])), *terms])}"


def _true_model(population: Population, sample: Draw, given: Mapping[str, Any]) -> dict[str, Any]:
    """The options that fit the truth's own model, less those that the method's family lacks."""
    mixture, present = population.mixture, population.present
    options = {"family": mixture.family.name, "zero_component": mixture.zero, **sample.columns}
    options |= population.options
    family = family_of(given.get("family", options["family"]))
    if population.gate_names:
        options["concomitants"] = "~ " + " + ".join(map(quoted, population.gate_names))
    if present is None:
        present = np.ones((1, 1 + len(population.names)), bool)
    present = present | (np.arange(present.shape[1]) == 0) * (not mixture.family.has_intercept)
    options["formula"] = _formula(population, present.any(axis=0))
    differ = (present != present[0]).any() and given.get("shrinkage") != "lasso"
    if differ and given.get("components") in ("known", mixture.n_lines):
        options["formula"] = [_formula(population, own) for own in present]
    options |= options_for_parts(population, sample.sample)
    suits = {
        "levels": family.has_levels,
        "choice_set": "choice_set" in family.needs,
        "trials": family.given == "trials",
        "censoring": with_censoring(family),
        "df": family.name == "student_t",
        "equal_variance": family.dispersion,
    }
    return {key: value for key, value in options.items() if suits.get(key, True)}


class LibraryMethod:
    def __init__(self, given: Mapping[str, Any], population: Population, example: Draw) -> None:
        options = _true_model(population, example, given) | dict(given)
        components = options.pop("components", None)
        components = population.mixture.n_lines if components == "known" else components
        options["n_components"] = USUAL_ORDERS if components is None else parse_orders(components)
        self._population, self._intervals = population, options.pop("intervals", "auto")
        self._options = {key: value for key, value in options.items() if key != "seed"}
        try:  # a wrong column would otherwise pass for a failure of every fit
            family = family_of(family_names(options["formula"], options["family"]))
            wording = {key: options.get(key) for key in WORDING}
            design_for(example.table, wording, family, options.get("levels"), [])
            if "weights" in options:
                find_column(example.table, options["weights"])
        except DataError as error:
            raise ConfigError(str(error)) from error

    def __call__(self, sample: Draw, test: Draw, seed: int) -> dict[str, Candidate]:
        """The fit that each criterion chooses, under the names of all that choose it."""
        # Under the default criterion, a K that only another would choose has its search cut short.
        alone = self._options.get("shapes") == "fit"
        options = self._options if alone else self._options | {"criterion": "bic"}
        model = fit_formula(data=sample.table, random_state=seed, **options)
        comparison, population = results_of(model).comparison, self._population
        first = candidates.of_model(model, test, population, self._intervals)
        if len(comparison.table) == 1 or alone:
            return {ANY_CRITERION: first}
        choices, found = comparison.choices, {}
        for k in sorted(set(filter(None, choices.values()))):
            names = " ".join(name for name, choice in choices.items() if choice == k)
            fit = comparison.models[k]  # every K has the same columns
            found[names] = (
                first
                if fit is comparison.best
                else candidates.of_fit(fit, first.test, population, self._intervals)
            )
        return found


@contextmanager
def _users_code(path: Path, counted: tuple[type[Exception], ...], advice: str) -> Iterator[None]:
    try:
        yield
    except counted:
        raise
    except (Exception, SystemExit) as error:
        frames = traceback.extract_tb(error.__traceback__)
        lines = [
            frame.lineno for frame in frames if Path(frame.filename).resolve() == path.resolve()
        ]
        place = f"{path}, line {lines[-1]}," if lines else path
        raise ConfigError(f"{place} raised {type(error).__name__}: {error}. {advice}") from error


class OwnMethod:
    def __init__(self, given: Mapping[str, Any], population: Population, path: Path) -> None:
        self._population, self._path = population, path
        self._options, self._intervals = given.get("options", {}), given.get("intervals", "auto")
        name = given["function"].rpartition(":")[2]
        with _users_code(path, (), "Correct the file, so that Python can import it."):
            function = getattr(load_script(path), name, None)
        if not callable(function):
            raise ConfigError(f"{path} has no function {name}. Define it, or correct `function`.")
        self._function: Callable[..., Any] = function
        signature = inspect.signature(function)
        self._takes_seed = "seed" in signature.parameters and "seed" not in self._options
        try:
            signature.bind(None, **self._keywords(0))
        except TypeError as error:
            raise ConfigError(
                f"{name} cannot be called: {error}. It must take the table, then its `options` by "
                "name, and may take `seed`."
            ) from error

    def _keywords(self, seed: int) -> dict[str, Any]:
        return {**self._options, **({"seed": seed} if self._takes_seed else {})}

    def __call__(self, sample: Draw, test: Draw, seed: int) -> dict[str, Candidate]:
        # A function that draws from the global generators must not depend on its block.
        np.random.seed(seed)  # noqa: NPY002
        random.seed(seed)
        advice = "Correct it. For a fit that should count as a failure, raise mixreg.FitError."
        with _users_code(self._path, FAILURES, advice):
            result = self._function(sample.table.copy(), **self._keywords(seed))
        if isinstance(result, Mapping):
            return {ANY_CRITERION: candidates.of_numbers(result, test, self._population)}
        read: Any = candidates.of_model
        if not isinstance(result, FormulaModel):
            from mixreg.estimators.regression import MixtureRegression  # slow to import

            if not (isinstance(result, MixtureRegression) and hasattr(result, "coef_")):
                raise ConfigError(
                    f"it returned {'None' if result is None else 'a ' + type(result).__name__}. "
                    "Return a model from fit_formula, a fitted MixtureRegression, or a dict with "
                    "`coefficients`."
                )
            read = candidates.of_estimator
        return {ANY_CRITERION: read(result, test, self._population, self._intervals)}
