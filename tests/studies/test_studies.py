"""Generators on their moments, and the real-data analyses on the authors' files."""

from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.polynomial.hermite_e import hermegauss
from numpy.testing import assert_allclose
from scipy import stats

from mixreg import ConfigError
from mixreg.fitting.papers.rem import RemFit
from mixreg.fitting.problem import Problem
from mixreg.model.mixture import Mixture
from mixreg.reproduction.external import find
from mixreg.runner.configuration import load_configuration
from mixreg.runner.job import Job
from mixreg.runner.result_columns import frame_of, read_mixture, read_rows, stacked
from mixreg.runner.storage import encode_result
from mixreg.studies.algorithms import generate as algorithms
from mixreg.studies.concomitant import generate as concomitant
from mixreg.studies.missing_data import generate as missing_data
from mixreg.studies.order_selection import generate as order_selection
from mixreg.studies.order_selection.distributions import fleishman
from mixreg.studies.order_selection.fit import fit_main_experiment
from mixreg.studies.order_selection.odds import error_at_zero, odds_ratios
from mixreg.studies.order_selection.rows import draw_rows
from mixreg.studies.order_selection.starts import from_memberships
from mixreg.studies.shrinkage import bone
from mixreg.studies.shrinkage import generate as shrinkage
from tests.runner.support import score_study
from tests.support import ROOT

CONFIG = load_configuration(ROOT, {})
ORDER = CONFIG["order_selection"]
# Lines far apart, so that a row's component and error can be read off.
FAR = Mixture(
    np.array([0.34, 0.66]), np.array([[0, 1, -1, 0.5], [1e4, 1, -1, 0.5]]), np.array([0.5, 2])
)


def job(settings, count, **files):
    return Job("test", {"seed": 0, **settings}, range(count), files=files)


def specified(kind, reading="as_printed", part=1):
    settings = {**ORDER, **ORDER["main_experiment"], **ORDER["readings"][reading]}
    x, y = draw_rows(FAR, kind, 400_000, 7, part, settings)
    second = y > 5e3
    return x, y - 1e4 * second - x[:, :3] @ [1, -1, 0.5][: x.shape[1]], second


@pytest.mark.parametrize(("skewness", "kurtosis"), [(0, 4), (1.5, 4), (0, 0)])
def test_fleishman_moments_by_quadrature(skewness, kurtosis):
    nodes, weights = hermegauss(20)
    moments = [
        np.average(fleishman(nodes, skewness, kurtosis) ** k, weights=weights) for k in range(1, 5)
    ]
    assert_allclose(moments, [0, 1, skewness, kurtosis + 3], atol=1e-8)


def test_an_impossible_shape_is_refused():
    with pytest.raises(ConfigError, match="kurtosis"):
        fleishman(np.zeros(1), 3, 0)


@pytest.mark.parametrize(
    ("kind", "columns", "correlation", "skewness", "kurtosis"),
    [(1, 3, 0, 0, 0), (2, 6, 0, 0, 0), (5, 3, 0.5, 0, 0), (6, 3, 0, 0, 4), (7, 3, 0, 1.5, 4)],
)
def test_specifications(kind, columns, correlation, skewness, kurtosis):
    x, errors, second = specified(kind)
    assert_allclose(np.corrcoef(x.T), np.where(np.eye(columns), 1, correlation), atol=0.006)
    assert stats.kstest(x[:, -1] / 10, "uniform").statistic < 0.004
    assert second.mean() == pytest.approx(0.66, abs=0.003)
    assert [errors[~second].var(), errors[second].var()] == pytest.approx([0.5, 2], rel=0.02)
    assert stats.skew(errors[second]) == pytest.approx(skewness, abs=0.06)
    assert stats.kurtosis(errors[second]) == pytest.approx(kurtosis, rel=0.12, abs=0.04)


def test_an_omitted_predictor_and_an_omitted_interaction():
    x, errors, second = specified(3)
    assert x.shape[1] == 2
    assert errors[second].var() == pytest.approx(2 + 0.25 * 100 / 12, rel=0.02)

    def effect(reading, part):
        x, errors, second = specified(4, reading, part)
        return np.polyfit((x[:, 1] * x[:, 2])[second], errors[second], 1)[0]

    assert abs(effect("as_run", 1)) < 0.001 < abs(effect("as_printed", 1))
    assert effect("as_printed", 1) == pytest.approx(effect("as_printed", 2), abs=0.001)


@pytest.mark.parametrize(("reading", "variance"), [("as_printed", 2), ("as_run", 2 / 0.66)])
def test_heteroskedastic_errors(reading, variance):
    x, errors, second = specified(8, reading)
    assert errors[second].var() == pytest.approx(variance, rel=0.02)
    growth = np.polyfit(x[second].sum(axis=1), np.log(np.abs(errors[second])), 1)[0]
    assert growth == pytest.approx(1 / 15, rel=0.03)


def test_separation_and_the_drawn_parameters():
    lines = Mixture(
        np.ones(3) / 3, np.array([[0, 1, 0, 0], [0, 0, 0, 0], [90, 0, 0, 0.0]]), np.array([1, 3, 1])
    )
    assert order_selection.least_separation(lines, np.linspace(0, 10, 50)) == pytest.approx(5 / 2)
    sets = order_selection.parameter_sets(job(ORDER | ORDER["penalty_experiment"], 0))
    truth = read_mixture(sets.query("components == 3"))
    assert stats.kstest(truth.coefficients.ravel(), stats.uniform(-2, 4).cdf).pvalue > 0.001
    assert stats.kstest(truth.variances.ravel(), stats.uniform(0.5, 1.5).cdf).pvalue > 0.001


@pytest.mark.parametrize("predictors", [3, 4])
def test_separation_is_the_mean_over_the_whole_grid(predictors):
    lines, grid = (
        np.random.default_rng(0).uniform(-2, 2, (2, 1 + predictors)),
        np.linspace(0, 10, 7),
    )
    points = np.array(list(product([1], *[grid] * predictors)))
    truth = Mixture(np.ones(2) / 2, lines, np.array([1, 3]))
    expected = np.abs(points @ (lines[0] - lines[1])).mean() / 2
    assert order_selection.least_separation(truth, grid) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("reading", "with_six"),
    [
        ({}, {(300, 0), (600, 0)}),
        ({"most_fitted_at_600": 5}, {(300, 0), (300, 1)}),
        ({"most_fitted_in_half": None}, set(product([300, 600], [0, 1]))),
    ],
)
def test_which_samples_get_a_sixth_component(reading, with_six, tmp_path):
    settings = ORDER | ORDER["main_experiment"] | ORDER["readings"]["as_run"] | reading
    settings |= {"specifications": [1], "mixtures": settings["mixtures"][-1:], "random_starts": 1}
    truths = order_selection.truths(job(settings, 2))
    (tmp_path / "truths").write_bytes(encode_result(truths))
    fits = fit_main_experiment(Job("test", settings, range(2), {"truths": [tmp_path / "truths"]}))
    six = fits.query("fitted_components == 6").merge(truths, on=["cell", "replication"])
    assert set(zip(six["n"], six["replication"], strict=True)) == with_six


def test_a_soft_partition_starts_from_weighted_least_squares():
    generator = np.random.default_rng(0)
    x, y, share = generator.normal(size=(40, 2)), generator.normal(size=40), generator.random(40)
    start = from_memberships(Problem(x[None], y[None]), np.array([[[share, 1 - share]]]))[0, 0]
    expected = sm.WLS(y, sm.add_constant(x), share).fit()
    assert_allclose(start.coefficients[0], expected.params)
    assert_allclose(
        [start.weights[0], start.variances[0]], [share.mean(), expected.ssr / sum(share)]
    )


def test_equation_32_as_printed_is_the_density_on_the_narrowest_line():
    x, y = np.array([[1.0], [2.0]]), np.array([50.0, -50.0])
    fit = RemFit(Mixture(np.ones(2) / 2, np.eye(2), np.array([4.0, 9.0])), np.zeros((2, 1, 2)), y)
    assert fit.fitness(x, y, on_line=True) == pytest.approx(stats.norm(0, 2).pdf(0))
    assert fit.fitness(x, y) < 1e-50


def test_odds_ratios_cope_with_levels_that_always_or_never_succeed():
    level, place = np.arange(400) // 100, np.arange(400) % 100
    success = np.choose(level, [place < 50, place < 80, place < 0, place >= 0])
    odds = odds_ratios({("level", str(k)): level == k for k in (1, 2, 3)}, success)
    assert [each.ratio for each in odds.values()] == pytest.approx([4, 0, np.inf])
    assert error_at_zero(level == 2, success) == pytest.approx((1 / 100) / (230 / 70))
    assert odds["level", "1"].log_se == pytest.approx((2 / 50 + 1 / 80 + 1 / 20) ** 0.5)
    ratio, error, influence = odds["level", "1"]
    assert np.linalg.norm(influence) == pytest.approx(error)  # a saturated model's sandwich
    assert odds["level", "1"].p_value == pytest.approx(2 * stats.norm.sf(np.log(ratio) / error))
    assert np.isnan(
        odds_ratios({("level", "1"): level == 1}, np.ones(400, bool))["level", "1"].ratio
    )


def test_the_algorithms_samples():
    data = algorithms.generate(job(CONFIG["algorithms"], 20))
    cell = data.query("cell == 'configuration=concurrent n=500 pi1=0.2'")
    (x, y), first = read_rows(cell), stacked(cell, "label") == 0
    assert stats.kstest(x.ravel(), stats.uniform(-1, 4).cdf).pvalue > 0.001
    assert first.mean() == pytest.approx(0.2, abs=0.015)
    assert stats.kstest((y - 1 + x[..., 0])[first] / 0.2, "norm").pvalue > 0.001


@pytest.mark.parametrize(("root", "variance"), [(True, 1), (False, 0.19**2 + 0.81)])
def test_collinear_covariates(root, variance):
    x = shrinkage.collinear(np.random.default_rng(0), 200_000, 4, 0.9, root)
    assert_allclose(np.cov(x.T), np.where(np.eye(4), variance, 0.81), atol=0.012)


def test_the_categorical_concomitant_is_right_nine_times_in_ten():
    data = concomitant.generate(job(CONFIG["concomitant"], 100)).query("cell == 'categorical'")
    upper_pair = stacked(data, "concomitants").reshape(100, 300, 3)[..., 1:].any(axis=-1)
    assert (upper_pair == stacked(data, "label")).mean() == pytest.approx(0.9, abs=0.006)


def test_splits_lose_exactly_their_share_of_cells():
    pairs = missing_data.split(job(CONFIG["missing_data"], 1, xclara=ROOT / "data/raw/xclara.csv"))
    assert np.isnan(stacked(pairs, "train")).sum(axis=1).tolist() == list(range(0, 3000, 300))
    assert not np.isnan(stacked(pairs, "test")).any()


def test_the_bone_population(external):
    women = bone.select_women(job({}, 0, **find("bone", external)))
    assert len(women) == 182
    assert_allclose(women[["y", "x1", "x2"]].sum(), [149.868, 5861.3, 18983.3])


def test_every_printed_digit_of_the_missing_data_paper(external, tmp_path, monkeypatch):
    monkeypatch.setenv("MIXREG_EXTERNAL_DATA", str(external))
    scorecard, _ = score_study(tmp_path, "missing_data")
    assert scorecard["verdict"].value_counts().to_dict() == {"match": 125, "suspect": 16}


def test_a_table_of_your_own_replaces_the_bone_data_and_is_not_scored(tmp_path):
    generator = np.random.default_rng(0)
    own = pd.DataFrame(
        generator.normal([0.8, 30, 100], [0.1, 4, 10], (90, 3)), columns=["BMD", "arm", "hip"]
    )
    own.to_csv(Path(tmp_path) / "own.csv", sep=";", decimal=",")
    design = {
        "sizes": [60],
        "simulation": {"replications": {"smoke": 2}},
        "bone": {"table": {"path": "own.csv", "response": "bmd", "predictors": ["arm", "hip"]}},
    }
    scorecard, summary = score_study(tmp_path, "shrinkage", design)
    assert set(scorecard.query("table == 'table_02'")["verdict"]) == {"not_run"}
    x = own[["arm", "hip"]].to_numpy()
    sigma = np.sqrt(np.linalg.lstsq(x, own["BMD"], rcond=None)[1][0] / 90)
    assert summary.query("statistic == 'least_sigma'")["ours"].iloc[0] == pytest.approx(sigma)


def test_sets_of_columns_stack_as_their_frames_would():
    parts = [
        {"cell": np.array(["a", "a"], object), "start": "true", "pi_1": np.array([1.0, 1.0])},
        {"cell": np.array(["b"], object), "start": "random", "pi_1": [0.4], "pi_2": [0.6]},
    ]
    expected = pd.concat(map(pd.DataFrame, parts), ignore_index=True)
    pd.testing.assert_frame_equal(frame_of(parts), expected)
