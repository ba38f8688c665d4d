"""The study's tasks."""

from dataclasses import replace

from mixreg.runner.configuration import check_mixture, require
from mixreg.runner.tasks import Cost, Setup, StudyPlan, Task, pick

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


def plan(setup: Setup) -> StudyPlan:
    _check(setup)
    design, options = setup.design, setup.options
    cells = {
        "designs": {
            name: pick(part, "sizes", "weights", "parallel", "concurrent")
            for name, part in design["designs"].items()
        }
    }
    drawing = cells | pick(design, "x_range")
    data = [
        setup.task("generate", "data", "generate:generate", drawing, block=block, cost=Cost(0.02))
        for block in setup.blocks(design["replications"])
    ]
    method = (
        cells
        | pick(design, "random_starts", "tolerance", "max_iter")
        | pick(options, "keep_posterior", "kept_start", "sem_starts", "table_9_em_tolerance")
        | pick(options, "even_start_weights", "cem_ranking")
    )
    fits: dict[str, list[Task]] = {}
    results: dict[str, list[Task]] = {"fit": [], "cross_validate": []}
    for algorithm, per_start in _SECONDS.items():
        n_starts = options["sem_starts"] if algorithm == "sem" else design["random_starts"]
        seconds = per_start * (1 + n_starts)
        settings = method | {"algorithm": algorithm}
        inputs = {"data": data, "em": fits["em"]} if algorithm == "sem" else {"data": data}
        fits[algorithm] = setup.follow(
            "fit", algorithm, "fit:fit", settings, Cost(seconds), **inputs
        )
        results["fit"] += fits[algorithm]
        folded = setup.follow(
            "cross_validate",
            algorithm,
            "fit:cross_validate",
            settings | pick(design, "folds"),
            Cost(seconds * _FOLDS_COST * sum(design["folds"])),
            **inputs,
        )
        results["cross_validate"] += _capped(setup, folded)
    summarising = (
        pick(design, "designs")
        | pick(design["replications"], "published")
        | pick(options, "scale_parameter", "prediction", "kept_start")
    )
    summary = setup.task(
        "aggregate",
        "summary",
        "summarise:summarise",
        summarising,
        inputs=results,
        cost=Cost(3),
    )
    pictured = setup.task(
        "generate", "pictured", "generate:pictured", pick(design, "designs", "x_range")
    )
    return StudyPlan([summary], {"samples": [pictured]})
