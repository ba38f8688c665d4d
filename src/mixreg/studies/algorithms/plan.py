"""The study's tasks."""

from mixreg.reproduction.configuration import check_mixture, require
from mixreg.reproduction.tasks import Cost, Setup, StudyPlan, Task, pick

_SECONDS = {"em": (0.8, 8), "cem": (0.2, 1.2), "sem": (0.5, 6)}  # whole samples, and folds


def _check(setup: Setup) -> None:
    for (name, design), size in zip(setup.design["designs"].items(), (2, 3), strict=True):
        key = f"designs.{name}"
        for weights in [*design["weights"], design["pictured_weights"]]:
            require(len(weights) == size, setup.study, f"{key}.weights", f"give {size} in each")
            for configuration in ("parallel", "concurrent"):
                check_mixture(design[configuration], weights, setup.study, f"{key}.weights")
    low, high = setup.design["x_range"]
    require(low < high, setup.study, "x_range", "give the lower end first")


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
    )
    fits: dict[str, list[Task]] = {}
    results: dict[str, list[Task]] = {"fit": [], "cross_validate": []}
    for algorithm, (whole, folded) in _SECONDS.items():
        settings = method | {"algorithm": algorithm}
        inputs = {"data": data, "em": fits["em"]} if algorithm == "sem" else {"data": data}
        fits[algorithm] = setup.follow("fit", algorithm, "fit:fit", settings, Cost(whole), **inputs)
        results["fit"] += fits[algorithm]
        results["cross_validate"] += setup.follow(
            "cross_validate",
            algorithm,
            "fit:cross_validate",
            settings | pick(design, "folds"),
            Cost(folded),
            **inputs,
        )
    summarising = (
        pick(design, "designs")
        | pick(design["replications"], "published")
        | pick(options, "scale_parameter", "prediction")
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
