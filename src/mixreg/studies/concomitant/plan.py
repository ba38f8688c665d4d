"""The study's tasks."""

from mixreg.runner.configuration import require
from mixreg.runner.tasks import Cost, Setup, StudyPlan, pick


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
    fits = [
        setup.follow("fit", model, "fit:fit", fitting | {"model": model}, Cost(0.003), data=data)
        for model in ("standard", "concomitant")
    ]
    summary = setup.task(
        "aggregate",
        "summary",
        "summarise:summarise",
        examples | pick(design["replications"], "published") | dict(setup.options),
        inputs={"fits": fits[0] + fits[1]},
    )
    first = {"data": data[:1], "fits": [blocks[0] for blocks in fits]}
    pictured = setup.task("aggregate", "pictured", "pictured:choose", fitting, inputs=first)
    return StudyPlan([summary], {"pictured": [pictured]})
