"""One replication's rows and fits, against stored results and against plain NumPy."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

from mixreg import ConfigError
from mixreg.replications import replication
from mixreg.runner.plan import Plan
from mixreg.runner.result_columns import read_mixture
from mixreg.runner.storage import read_result
from tests.runner.support import TINY, configure, execute

FEW_SETS = {"order_selection": {"penalty_experiment": {"parameter_sets": 3}}}
EXPERIMENT = {
    "truth": {"weights": [0.6, 0.4], "coefficients": [[0, 1], [6, 1]], "sigmas": [1, 1]},
    "vary": {"n": [40, 60]},
    "methods": {"one": {"components": 1}, "two": {"components": 2}},
    "replications": 3,
}


@pytest.fixture(autouse=True)
def in_a_folder_of_its_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("MIXREG_EXTERNAL_DATA", raising=False)


def stored_fits(plan):
    tasks = [plan.tasks[path] for path in plan.paths("fit")]
    for task in tasks:
        execute(task)
    return pd.concat(read_result(Path(task.path)) for task in tasks)


def test_a_replication_has_the_fits_that_a_run_stores(tmp_path):
    configure(tmp_path / "run", TINY)
    found = replication("concomitant", 5, "continuous", directory="run", seed=3)
    stored = stored_fits(Plan(TINY | {"seed": 3}))
    stored = stored.query("replication == 5 and cell == 'continuous'").sort_values("model")
    numbers = found.fits.sort_values("model").select_dtypes(float)
    np.testing.assert_array_equal(numbers, stored[numbers.columns])
    assert (found.seed, list(found.rows)) == (3, ["y", "x1", "component", "w1"])


@pytest.mark.parametrize(
    ("name", "cell", "query"),
    [
        ("algorithms", "configuration=parallel n=50 pi1=0.5", "algorithm == 'em'"),
        ("order_selection.penalty", {"components": 2, "n": 300, "set": 2}, "penalty == 'none'"),
        ("order_selection.redraws", "components=2 n=600 set=1 sample=1", "usable"),
        ("order_selection.starts", "components=2 n=300 sample=3", "succeeded"),
        (
            "order_selection.main",
            "misspecification=6 components=2 proportions=equal n=300",
            "fitted_components == 2",
        ),
        ("shrinkage.simulation", "model=two n=100 rho=0.88", "method == 'ml'"),
        ("shrinkage.bone", "n=60", "method == 'ml'"),
        ("missing_data.splits", "loss_ratio=0", "method == 'complete_case'"),
    ],
)
def test_the_fit_is_a_fit_of_the_rows(name, cell, query):
    """At EM's fixed point, each line is the least-squares line under the rows' posteriors."""
    found = replication(name, 3, cell, reading="as_printed", **FEW_SETS)
    fit = read_mixture(found.fits.query(query).iloc[[0]])[0]
    x, y = found.rows.filter(regex=r"^x\d").to_numpy(), found.rows["y"].to_numpy()
    x = np.column_stack([np.full(len(y), name != "shrinkage.bone"), x])
    lines = x @ fit.coefficients.T
    joint = fit.weights * norm.pdf(y[:, None], lines, np.sqrt(fit.variances))
    for root, line in zip(np.sqrt(joint.T / joint.sum(axis=1)), lines.T, strict=True):
        refitted = x @ np.linalg.lstsq(x * root[:, None], y * root)[0]
        assert np.abs(refitted - line).max() < 1e-3 * y.std()
    assert bool(found.stand_in) == (name == "shrinkage.bone")


def test_an_experiment_gives_each_methods_fit_whatever_its_k():
    config = {"studies": [], "experiments": {"own": EXPERIMENT}}
    found = replication("experiments.own", 2, {"n": 60}, **config)
    fits = found.fits.set_index("method")
    slope, intercept = np.polyfit(found.rows.iloc[:, 1], found.rows["y"], 1)
    assert fits.loc["one", ["beta0_1", "beta1_1"]].tolist() == pytest.approx([intercept, slope])
    assert (len(found.rows), len(found.held_out)) == (60, 1000)
    assert set(fits["log_likelihood"]) <= set(stored_fits(Plan(config))["log_likelihood"])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("algorithm", 0), "no study algorithm. Name one of algorithms"),
        (("shrinkage", 0), "Give shrinkage.simulation or shrinkage.bone"),
        (("concomitant", 0), "2 cells fit .* 'categorical', 'continuous'"),
        (("algorithms", 0, "n=5"), "No cell fits"),
        (("concomitant", -1), "numbered 0, 1, 2"),
        (("missing_data.pairs", 1), "only replication 0"),
        (("experiments.none", 0), "no experiment none"),
    ],
)
def test_a_wrong_name_is_refused_with_the_right_ones(arguments, message):
    with pytest.raises(ConfigError, match=message):
        replication(*arguments)
