"""The study's tasks: the penalty experiment and the main experiment."""

from dataclasses import replace

from mixreg.runner.configuration import require
from mixreg.runner.tasks import Cost, Part, Setup, Simulation, StudyPlan, Task, pick, upstream

_PAPERS_PENALTIES = ("none", "n^-1", "n^-1/2", "n^-1/3", "n^-1/4", "n^-1/5")


def _check(setup: Setup) -> None:
    design = setup.design
    for key in ("x_range", "coefficient_range", "variance_range"):
        low, high = design["population"][key]
        require(low < high, setup.study, f"population.{key}", "give the lower end first")
    for choices in design["penalty_experiment"]["weights"]:
        same = len(set(map(len, choices))) == 1 and len(choices[0]) in (2, 3)
        require(same, setup.study, "penalty_experiment.weights", "group them by K, 2 or 3")
    groups = {
        "penalty_experiment.weights": [
            w for g in design["penalty_experiment"]["weights"] for w in g
        ],
        "main_experiment.mixtures": [m["weights"] for m in design["main_experiment"]["mixtures"]],
    }
    for key, choices in groups.items():
        for weights in choices:
            require(abs(sum(weights) - 1) < 1e-3, setup.study, key, f"{weights} must sum to 1")
    for mixture in design["main_experiment"]["mixtures"]:
        enough = mixture["most_fitted"] >= len(mixture["weights"])
        require(enough, setup.study, "main_experiment.mixtures", "most_fitted is under the true K")


def _file_name(penalty: str) -> str:
    return penalty.replace("^", "").replace("/", "_")


def _side_experiment(setup: Setup, name: str, n_sets: int, seconds_per_sample: float) -> Task:
    """One that the paper has no table for. Its module and its key in the config bear its name."""
    own = setup.design[name]
    settings = pick(setup.design, "population", "sizes", "fitting") | pick(
        own, "penalty", "samples"
    )
    settings |= pick(setup.design["penalty_experiment"], "weights", "random_starts")
    settings["parameter_sets"] = n_sets
    cost = Cost(seconds_per_sample * own["samples"], 800)
    fits = [
        setup.task("fit", name, f"{name}:fit", settings, block=block, cost=cost)
        for block in setup.blocks(own["replications"])
    ]
    return setup.task("aggregate", name, f"{name}:summarise", {}, inputs={"fits": fits})


def _penalty_summary(setup: Setup, sets: Task, name: str, penalties: list[str]) -> Task:
    design, experiment = setup.design, setup.design["penalty_experiment"]
    fitting = pick(design, "population", "sizes", "fitting") | pick(experiment, "random_starts")
    fits = [
        setup.task(
            "fit",
            name,
            "fit_penalty:fit",
            fitting | {"penalties": penalties},
            inputs={"sets": [sets]},
            block=block,
            cost=Cost(0.2 + 0.55 * len(penalties), 800),
        )
        for block in setup.blocks(experiment["replications"])
    ]
    return setup.task(
        "aggregate",
        name,
        "summarise_penalty:summarise",
        pick(design, "population")
        | pick(experiment, "published_parameter_sets")
        | pick(setup.options, "sigma_range"),
        inputs={"sets": [sets], "fits": fits},
        cost=Cost(1 + 0.01 * experiment["replications"][setup.scale], 800),
    )


def _penalty_experiment(setup: Setup) -> list[Task]:
    """The summary of the paper's penalties, and then one for each that the config adds."""
    design, experiment = setup.design, setup.design["penalty_experiment"]
    drawing = pick(design, "population") | pick(experiment, "parameter_sets", "weights")
    sets = setup.task("generate", "parameter_sets", "generate:parameter_sets", drawing)
    listed = experiment["penalties"]
    groups = {"penalty": [each for each in _PAPERS_PENALTIES if each in listed]}
    groups |= {
        f"penalty-{_file_name(each)}": [each] for each in listed if each not in _PAPERS_PENALTIES
    }
    return [_penalty_summary(setup, sets, *group) for group in groups.items()]


def _main_experiment(setup: Setup) -> Task:
    design, experiment = setup.design, setup.design["main_experiment"]
    cells = pick(design, "population", "sizes") | pick(experiment, "specifications", "mixtures")
    drawing = cells | pick(experiment, "separation_grid")
    truths = [
        setup.task("generate", "main", "generate:truths", drawing, block=block, cost=Cost(0.05))
        for block in setup.blocks(experiment["replications"])
    ]
    rows = (
        pick(design, "population")
        | pick(experiment, "superfluous_predictors", "correlation", "heavy_tails", "skewed")
        | pick(setup.options, "interaction", "heteroskedastic_scaling")
    )
    fitting = rows | pick(design, "fitting")
    fitting |= pick(setup.options, "random_starts", "superfluous_starts")
    fitting |= pick(setup.options, "most_fitted_at_600", "most_fitted_in_half")
    judging = rows | pick(experiment, "validation_rows")
    cost = Cost(0.1 * setup.options["random_starts"])
    criteria = []
    for penalty in (experiment["penalty"], "none"):
        name, settings = f"main-{_file_name(penalty)}", fitting | {"penalty": penalty}
        fits = setup.follow("fit", name, "fit:fit_main_experiment", settings, cost, truths=truths)
        criteria += setup.follow(
            "criteria", name, "criteria:compute", judging, Cost(0.15), truths=truths, fits=fits
        )
    return setup.task(
        "aggregate",
        "main",
        "summarise_main:summarise",
        pick(design, "population")
        | pick(experiment, "penalty")
        | pick(setup.options, "sigma_range", "interaction", "interaction_in_separation")
        | pick(experiment["replications"], "published"),
        inputs={"truths": truths, "criteria": criteria},
        cost=Cost(3 + 0.03 * experiment["replications"][setup.scale], 900),
    )


def _fits_behind(*summaries: Task) -> list[Task]:
    return [task for each in summaries for task in upstream([each]).values() if task.rule == "fit"]


def _side_simulation(summary: Task) -> Simulation:
    """Its stored results are averages, so another function gives the fits."""
    function = f"studies.{summary.study}.replay:{summary.name}_fits"
    fits = [replace(task, function=function) for task in summary.inputs["fits"]]
    return Simulation(fits, f"replay:{summary.name}_samples")


def plan(setup: Setup) -> StudyPlan:
    _check(setup)
    penalties, main = _penalty_experiment(setup), _main_experiment(setup)
    n_sets = setup.design["penalty_experiment"]["parameter_sets"]
    starts = _side_experiment(setup, "starts", 1, 0.03)
    redraws = _side_experiment(setup, "redraws", n_sets, 0.8)
    shapes = pick(setup.design["main_experiment"], "heavy_tails", "skewed") | {"seed": setup.seed}
    return StudyPlan(
        [penalties[0], main, starts, redraws],
        figure_settings=shapes,
        table_parts=[
            Part("definitions", {}, ["table_03", "table_04"]),
            Part("penalty", {"summary": penalties}, ["table_01", "table_02", "penalty_totals"]),
            Part("main", {"summary": [main]}),
            Part("starts", {"summary": [starts]}, ["starts"]),
            Part("redraws", {"summary": [redraws]}, ["redraws"]),
        ],
        figure_parts=[
            Part("penalty", {"summary": penalties}, ["figure_01"]),
            Part("errors", {}, ["figure_02"]),
            Part("main", {"summary": [main]}),
        ],
        simulations={
            "main": Simulation(_fits_behind(main), "replay:main_samples"),
            "penalty": Simulation(_fits_behind(*penalties), "replay:penalty_samples"),
            "starts": _side_simulation(starts),
            "redraws": _side_simulation(redraws),
        },
    )
