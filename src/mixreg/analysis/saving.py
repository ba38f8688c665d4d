"""Writes any of mixreg's models to a file."""

from pathlib import Path
from typing import Any

from mixreg.analysis.encoding import describe_fit, describe_options, encode
from mixreg.analysis.model import FormulaModel
from mixreg.support.errors import ConfigError
from mixreg.support.files import write_all


def _describe_estimator(model: Any) -> dict[str, Any]:
    from sklearn.utils.validation import check_is_fitted

    from mixreg.estimators.incomplete import MREM, REM
    from mixreg.estimators.regression import MixtureRegression, coding_of, fit_of

    if type(model) not in (MixtureRegression, REM, MREM):
        raise ConfigError(
            f"Only mixreg's own models can be saved, and this is a {type(model).__name__}."
        )
    check_is_fitted(model)
    if isinstance(model, MixtureRegression):
        content = describe_fit(fit_of(model), coding_of(model), hasattr(model, "feature_names_in_"))
        content["fitted"]["warnings_"] = model.warnings_
        return content
    fitted = {name: value for name, value in vars(model).items() if name.endswith("_")}
    return {
        "class": type(model).__name__,
        "options": describe_options(model.get_params()),
        "fitted": fitted,
    }


def save(model: Any, path: str | Path) -> None:
    """Write a fitted model as JSON. The file holds none of the rows."""
    if isinstance(model, FormulaModel):
        model.save(path)
    else:
        write_all({Path(path): encode(_describe_estimator(model))})
