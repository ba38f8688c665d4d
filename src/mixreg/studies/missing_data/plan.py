"""The study's tasks: the paper's own ten pairs and tent, and fresh splits of xclara."""

from mixreg.reproduction.external import find
from mixreg.runner.tasks import Cost, Part, Setup, Simulation, StudyPlan, pick
from mixreg.support.files import project_root


def plan(setup: Setup) -> StudyPlan:
    design, shipped = setup.design, {"xclara": project_root() / "data" / "raw" / "xclara.csv"}
    splitting = pick(design, "loss_ratios", "training_share")
    if files := find("rem", setup.external):
        settings = pick(design, "loss_ratios") | pick(setup.options, "pair_7_reuses_pair_5")
        pairs = setup.task("xclara", "authors", "generate:read_authors", settings, files=files)
    else:
        settings = splitting | pick(design, "tent")
        pairs = setup.task("xclara", "stand_in", "generate:stand_in", settings, files=shipped)
    method = pick(design, "tolerance", "max_iter", "most_components")
    method |= pick(setup.options, "squared_posteriors", "fitness_on_line")
    method |= pick(design["tent"], "starts")
    method["max_iter"] = setup.options["max_iter"] or design["max_iter"]
    fits = setup.task("fit", "pairs", "fit:fit", method, inputs={"data": [pairs]}, cost=Cost(1))
    paper = setup.task(
        "aggregate", "pairs", "summarise:summarise_pairs", {}, inputs={"fits": [fits]}
    )

    splits = [
        setup.task(
            "generate",
            "splits",
            "generate:split",
            splitting,
            files=shipped,
            block=block,
            cost=Cost(0.02),
        )
        for block in setup.blocks(design["replications"])
    ]
    fresh_fits = setup.follow("fit", "splits", "fit:fit", method, Cost(0.45), data=splits)
    fresh = setup.task(
        "aggregate",
        "splits",
        "summarise:summarise_splits",
        pick(design["replications"], "published"),
        inputs={"fits": fresh_fits},
    )
    shown = {"data": [pairs], "fits": [fits]}
    densities = setup.task("aggregate", "densities", "pictured:densities", {}, inputs=shown)
    on_splits = Part("splits", {"summary": [fresh]}, ["fresh_splits"])
    return StudyPlan(
        [paper, fresh],
        {"densities": [densities]},
        table_parts=[Part("pairs", {"summary": [paper]}), on_splits],
        figure_parts=[Part("pairs", {"densities": [densities]}), on_splits],
        simulations={"pairs": Simulation([fits]), "splits": Simulation(fresh_fits)},
        on_stand_in=not files,
    )
