"""The study's tasks: the two simulations, and the resampling of the bone population."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from mixreg.reproduction.external import find
from mixreg.runner.configuration import check_mixture, require
from mixreg.runner.tasks import Cost, Part, Setup, Simulation, StudyPlan, Task, pick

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
) -> Iterator[tuple[str, dict[str, list[Task]]]]:
    """The name and inputs of a summary: of the paper's algorithms, and then of any added ones.

    The paper's three share their jobs, since starting a job costs as much as a short one's fits.
    """
    settings = pick(setup.design, "tolerance", "max_iter") | pick(setup.options, *_METHOD)
    settings |= {"models": {key: pick(model, *_MODEL) for key, model in models.items()}}
    papers = {name: {algorithm: {"algorithm": algorithm} for algorithm in ("em", "cem", "sem")}}
    added = {f"{name}-{key}": {key: changes} for key, changes in setup.added_algorithms.items()}
    for summary, jobs in ((name, papers), (f"added_{name}", added)):
        results: dict[str, list[Task]] = {"fit": [], "cross_validate": []}
        for label, algorithms in jobs.items():
            for rule, folds in (("fit", {}), ("cross_validate", pick(setup.design, "folds"))):
                own = settings | folds | {"algorithms": algorithms}
                cost = Cost(seconds * len(algorithms) * folds.get("folds", 1), 1100)
                results[rule] += setup.follow(rule, label, f"fit:{rule}", own, cost, data=data)
        if jobs:
            yield summary, results


def _simulation(setup: Setup) -> list[Task]:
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
    settings = (
        pick(simulation, "designs")
        | pick(simulation["replications"], "published")
        | pick(setup.options, "prediction")
    )
    cost = Cost(2 + 0.005 * simulation["replications"][setup.scale], 900)
    return [
        setup.task(
            "aggregate", name, "summarise:summarise_simulation", settings, inputs=inputs, cost=cost
        )
        for name, inputs in _fit(setup, "simulation", data, simulation["designs"], 0.01)
    ]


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


def _bone(setup: Setup, source: Task) -> tuple[list[Task], Task]:
    """The summaries of the resampling, and that of the choice of K on the whole population."""
    bone, population = setup.design["bone"], {"population": [source]}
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
    settings = model | pick(bone["replications"], "published")
    settings |= pick(
        setup.options, "prediction", "bone_weights", "bone_variances_pooled", "bone_truncated"
    )
    errors = [
        setup.task(
            "aggregate",
            name,
            "summarise:summarise_bone",
            settings,
            inputs=inputs | population,
            cost=Cost(2),
        )
        for name, inputs in _fit(setup, "bone", data, {"bone": bone}, 0.002)
    ]
    return errors, orders


def _fits_behind(summaries: list[Task]) -> list[Task]:
    return [task for summary in summaries for task in summary.inputs["fit"]]


def plan(setup: Setup) -> StudyPlan:
    _check(setup)
    simulated, population = _simulation(setup), _population(setup)
    bone, orders = _bone(setup, population)
    on_orders = Part("orders", {"summary": [orders]}, ["bone_orders"])
    bone_tables = ["table_02", "table_06", "table_07", "bone_mixture_mean", "bone_stopped_early"]
    bone_samples = "synthetic_samples" if population.name == "synthetic" else "samples"
    return StudyPlan(
        [simulated[0], bone[0], orders],
        table_parts=[
            Part("simulation", {"summary": simulated}),
            Part("bone", {"summary": bone}, bone_tables),
            on_orders,
        ],
        figure_parts=[Part("simulation", {"summary": simulated[:1]}), on_orders],
        simulations={
            "simulation": Simulation(_fits_behind(simulated)),
            "bone": Simulation(_fits_behind(bone), f"replay:{bone_samples}"),
        },
        on_stand_in=population.name != "nhanes",
    )
