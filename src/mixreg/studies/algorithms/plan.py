"""The study's tasks."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from mixreg.runner.configuration import check_mixture, require
from mixreg.runner.tasks import Cost, Part, Setup, Simulation, StudyPlan, Task, pick

_SECONDS = {"em": 0.03, "cem": 0.003, "sem": 0.025}  # for one start in every cell
_FOLDS_COST = 0.9  # of a fold, as a share of the whole sample's


def _check(setup: Setup) -> None:
    for (name, design), size in zip(setup.design["designs"].items(), (2, 3), strict=True):
        key = f"designs.{name}"
        for weights in [*design["weights"], design["pictured_weights"]]:
            require(len(weights) == size, setup.study, f"{key}.weights", f"give {size} in each")
            for configuration in ("parallel", "concurrent"):
                check_mixture(design[configuration], weights, setup.study, f"{key}.weights")
    low, high = setup.design["x_range"]
    require(low < high, setup.study, "x_range", "give the lower end first")


def _capped(setup: Setup, blocks: list[Task]) -> list[Task]:
    """Few folds at the standard scale. The paper scale goes on from where those end."""
    most = setup.design["replications"]["most_standard_folds"]
    if setup.scale == "smoke":
        return blocks
    parts = [(task, task.block or range(0)) for task in blocks]
    first = [
        replace(task, block=block[: most - block.start])
        for task, block in parts
        if block.start < most
    ]
    rest = [
        replace(task, block=block[max(most - block.start, 0) :])
        for task, block in parts
        if block.stop > most
    ]
    return first if setup.scale == "standard" else first + rest


def _cells(setup: Setup) -> dict[str, Any]:
    """The designs, without the keys that only say what to show."""
    keys = ("sizes", "weights", "parallel", "concurrent")
    return {"designs": {name: pick(part, *keys) for name, part in setup.design["designs"].items()}}


def _fit(
    setup: Setup, name: str, changes: Mapping[str, Any], data: list[Task], em: list[Task]
) -> tuple[list[Task], list[Task]]:
    """One algorithm's fits of whole samples, and of folds."""
    design, options, algorithm = setup.design, setup.options, changes["algorithm"]
    settings = (
        _cells(setup)
        | pick(design, "random_starts", "tolerance", "max_iter")
        | pick(options, "keep_posterior", "kept_start", "sem_starts", "table_9_em_tolerance")
        | pick(options, "even_start_weights", "cem_ranking")
        | {"name": name, "algorithm": algorithm, "changes": changes}
    )
    n_starts = options["sem_starts"] if algorithm == "sem" else design["random_starts"]
    seconds = _SECONDS[algorithm] * (1 + n_starts)
    as_long_as_em = algorithm == "sem" and "max_iter" not in changes
    inputs = {"data": data, "em": em} if as_long_as_em else {"data": data}
    folded = setup.follow(
        "cross_validate",
        name,
        "fit:cross_validate",
        settings | pick(design, "folds"),
        Cost(seconds * _FOLDS_COST * sum(design["folds"])),
        **inputs,
    )
    fits = setup.follow("fit", name, "fit:fit", settings, Cost(seconds), **inputs)
    return fits, _capped(setup, folded)


def _summaries(
    setup: Setup, prefix: str, results: list[tuple[list[Task], list[Task]]]
) -> list[Task]:
    """One without the folds, which are costly and which most tables do not need; and one with."""
    settings = (
        pick(setup.design, "designs")
        | pick(setup.design["replications"], "published")
        | pick(setup.options, "scale_parameter", "prediction", "kept_start")
    )
    whole = {"fit": [task for fits, _ in results for task in fits]}
    folded = {"cross_validate": [task for _, folds in results for task in folds]}
    return [
        setup.task(
            "aggregate", prefix + name, "summarise:summarise", settings, inputs=inputs, cost=Cost(2)
        )
        for name, inputs in (("whole_samples", whole), ("summary", whole | folded))
    ]


def plan(setup: Setup) -> StudyPlan:
    _check(setup)
    design = setup.design
    drawing = _cells(setup) | pick(design, "x_range")
    data = [
        setup.task("generate", "data", "generate:generate", drawing, block=block, cost=Cost(0.02))
        for block in setup.blocks(design["replications"])
    ]
    em, em_folds = _fit(setup, "em", {"algorithm": "em"}, data, [])
    others = [_fit(setup, name, {"algorithm": name}, data, em) for name in ("cem", "sem")]
    papers = [(em, em_folds), *others]
    added = [_fit(setup, *entry, data, em) for entry in setup.added_algorithms.items()]
    whole, summary = _summaries(setup, "", papers)
    more = _summaries(setup, "added_", added) if added else []
    truths = setup.task("aggregate", "design", "summarise:true_parameters", pick(design, "designs"))
    pictured = setup.task(
        "generate", "pictured", "generate:pictured", pick(design, "designs", "x_range")
    )
    return StudyPlan(
        [summary],
        {"samples": [pictured]},
        table_parts=[
            Part("design", {"summary": [truths]}, ["table_01", "table_08"]),
            Part("estimates", {"summary": [whole, *more[:1]]}),
            Part("prediction", {"summary": [summary, *more[1:]]}, ["mrsep"]),
        ],
        figure_parts=[
            Part("samples", {"samples": [pictured]}, ["figure_01", "figure_04"]),
            Part("prediction", {"summary": [summary]}),
        ],
        simulations={"": Simulation([task for fits, _ in papers + added for task in fits])},
    )
