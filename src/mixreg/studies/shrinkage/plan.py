"""The study's tasks: the two simulations, and the resampling of the bone population."""

from pathlib import Path
from typing import Any

from mixreg.reproduction.external import find
from mixreg.runner.configuration import check_mixture, require
from mixreg.runner.tasks import Cost, Setup, StudyPlan, Task, pick

_MODEL = ("weights", "coefficients", "variances", "start")
_METHOD = (
    "third_component_used",
    "clip_ridge",
    "liu_on_ridge",
    "equation_25",
    "max_condition",
    "small_class_steps_back",
)


def _check(setup: Setup) -> None:
    bone = setup.design["bone"]
    designs = {
        f"simulation.designs.{k}": v for k, v in setup.design["simulation"]["designs"].items()
    }
    for key, design in (designs | {"bone": bone}).items():
        check_mixture(design, design["weights"], setup.study, key)
        start = design | design["start"]
        check_mixture(start, start["weights"], setup.study, f"{key}.start")
    if setup.options["bone_weights"]:
        check_mixture(bone, setup.options["bone_weights"], setup.study, "bone_weights")
    columns = bone["table"]["predictors"] if bone["table"] else bone["synthetic"]["means"]
    agree = len(columns) + 1 == len(bone["coefficients"][0])
    require(agree, setup.study, "bone.coefficients", "give a 0, then one for each predictor")
    if bone["table"]:
        path = Path(bone["table"]["path"]).expanduser()
        require(path.is_file(), setup.study, "bone.table.path", f"there is no file {path}")


def _fit(
    setup: Setup, name: str, data: list[Task], models: dict[str, Any], seconds: float
) -> dict[str, list[Task]]:
    """A task fits all four methods of one algorithm, since each builds on the one before."""
    settings = pick(setup.design, "tolerance", "max_iter") | pick(setup.options, *_METHOD)
    settings |= {"models": {key: pick(model, *_MODEL) for key, model in models.items()}}
    results: dict[str, list[Task]] = {"fit": [], "cross_validate": []}
    for algorithm in ("em", "cem", "sem"):
        for rule, folds in (("fit", {}), ("cross_validate", pick(setup.design, "folds"))):
            own = settings | folds | {"algorithm": algorithm}
            cost = Cost(seconds * folds.get("folds", 1), 1100)
            results[rule] += setup.follow(
                rule, f"{name}-{algorithm}", f"fit:{rule}", own, cost, data=data
            )
    return results


def _simulation(setup: Setup) -> Task:
    simulation = setup.design["simulation"]
    drawing = (
        pick(setup.design, "sizes")
        | pick(simulation, "designs")
        | pick(setup.options, "covariate_square_root", "error_variance", "third_component_used")
    )
    data = [
        setup.task(
            "generate",
            "simulation",
            "generate:simulate",
            drawing,
            block=block,
            cost=Cost(0.003, 700),
        )
        for block in setup.blocks(simulation["replications"])
    ]
    return setup.task(
        "aggregate",
        "simulation",
        "summarise:summarise_simulation",
        pick(simulation, "designs")
        | pick(simulation["replications"], "published")
        | pick(setup.options, "prediction"),
        inputs=_fit(setup, "simulation", data, simulation["designs"], 0.01),
        cost=Cost(2 + 0.005 * simulation["replications"][setup.scale], 900),
    )


def _population(setup: Setup) -> Task:
    bone = setup.design["bone"]
    if bone["table"]:
        files = {"table": Path(bone["table"]["path"]).expanduser()}
        columns = pick(bone["table"], "response", "predictors")
        return setup.task("bone", "own", "own_table:read", columns, files=files)
    if files := find("bone", setup.external):
        return setup.task("bone", "nhanes", "bone:select_women", {}, files=files)
    model = pick(bone, "weights", "coefficients", "variances", "synthetic")
    return setup.task("bone", "synthetic", "bone:synthesise", model)


def _bone(setup: Setup) -> list[Task]:
    bone, population = setup.design["bone"], {"population": [_population(setup)]}
    model = pick(bone, "weights", "coefficients", "variances")
    searching = model | pick(bone, "most_components", "random_starts")
    orders = setup.task("aggregate", "orders", "orders:summarise", searching, inputs=population)
    sizes = pick(setup.design, "sizes")
    data = [
        setup.task(
            "generate",
            "bone",
            "generate:resample",
            sizes,
            inputs=population,
            block=block,
            cost=Cost(0.001),
        )
        for block in setup.blocks(bone["replications"])
    ]
    errors = setup.task(
        "aggregate",
        "bone",
        "summarise:summarise_bone",
        model
        | pick(bone["replications"], "published")
        | pick(
            setup.options, "prediction", "bone_weights", "bone_variances_pooled", "bone_truncated"
        ),
        inputs=_fit(setup, "bone", data, {"bone": bone}, 0.002) | population,
        cost=Cost(2),
    )
    return [errors, orders]


def plan(setup: Setup) -> StudyPlan:
    _check(setup)
    return StudyPlan([_simulation(setup), *_bone(setup)])
