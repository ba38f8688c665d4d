"""The study's tasks."""

from mixreg.runner.configuration import require
from mixreg.runner.tasks import Cost, Part, Setup, Simulation, StudyPlan, Task, pick


def _fit(setup: Setup, data: list[Task], prefix: str, settings: dict) -> list[list[Task]]:
    """The blocks of each of the two models."""
    return [
        setup.follow(
            "fit", prefix + model, "fit:fit", settings | {"model": model}, Cost(0.003), data=data
        )
        for model in ("standard", "concomitant")
    ]


def _summary(setup: Setup, name: str, fits: list[Task]) -> Task:
    settings = pick(setup.design, "examples") | pick(setup.design["replications"], "published")
    return setup.task(
        "aggregate",
        name,
        "summarise:summarise",
        settings | dict(setup.options),
        inputs={"fits": fits},
    )


def plan(setup: Setup) -> StudyPlan:
    design, examples = setup.design, pick(setup.design, "examples")
    for (name, example), size in zip(design["examples"].items(), (2, 3), strict=True):
        for key in ("sizes", "coefficients", "sigmas", "x_ranges"):
            require(
                len(example[key]) == size, setup.study, f"examples.{name}.{key}", f"give {size}"
            )
        ordered = all(low < high for low, high in example["x_ranges"])
        require(ordered, setup.study, f"examples.{name}.x_ranges", "give the lower ends first")
    data = [
        setup.task("generate", "data", "generate:generate", examples, block=block, cost=Cost(0.001))
        for block in setup.blocks(design["replications"])
    ]
    fitting = pick(design, "tolerance", "max_iter")
    standard, concomitant = _fit(setup, data, "", fitting)
    added = [
        task
        for name, changes in setup.added_algorithms.items()
        for blocks in _fit(setup, data, f"{name}-", fitting | {"name": name, "changes": changes})
        for task in blocks
    ]
    summary = _summary(setup, "summary", standard + concomitant)
    more = [_summary(setup, "added", added)] if added else []
    first = {"data": data[:1], "fits": [standard[0], concomitant[0]]}
    pictured = setup.task("aggregate", "pictured", "pictured:choose", fitting, inputs=first)
    return StudyPlan(
        [summary],
        {"pictured": [pictured]},
        table_parts=[Part("", {"summary": [summary, *more]})],
        figure_parts=[Part("", {"pictured": [pictured]})],
        simulations={"": Simulation(standard + concomitant + added)},
    )
