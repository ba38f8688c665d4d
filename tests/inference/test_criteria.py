from dataclasses import replace
from math import inf, log, pi

import numpy as np
import pytest
from scipy.special import betaln

from mixreg import ConfigError, MixtureRegression, select_order
from mixreg.inference.criteria import CRITERIA, Evidence, count_parameters, likelihood_and_entropy
from mixreg.model.mixture import Mixture
from tests.support import init_from, open_data, reference, two_lines

# 100 rows, 7 parameters, components of 30 and 70 rows with variances 4 and 1.
EVIDENCE = Evidence(
    Mixture(np.array([0.3, 0.7]), np.zeros((2, 2)), np.array([4.0, 1.0])),
    n=100,
    n_parameters=7,
    n_coefficients=2,
    log_likelihood=np.array(-150.0),
    entropy=np.array(12.0),
    one_line_log_likelihood=np.array(-198.0),
)
SHARES = 30 * log(0.3) + 70 * log(0.7)
MRC = 30 * log(4) + 30 * 32 / 26 + 70 * 72 / 66 - 2 * SHARES
WORKED_OUT = {
    "aic": 314,
    "aicc": 314 + 112 / 92,
    "kic": 321,
    "kicc": 300 + 100 * log(100 / 94) + 100 * (94 * 15 - 2) / (92 * 94),
    "aic4": 328,
    "hq": 300 + 14 * 1.5271796258,
    "caic": 300 + 7 * 5.605170186,
    "bic": 300 + 7 * 4.605170186,
    "abic": 300 + 7 * log(4.25),
    "mdl2": 300 + 14 * 4.605170186,
    "mdl5": 300 + 35 * 4.605170186,
    "mrc": MRC,
    "mrck": MRC + 6,
    "clc": 324,
    "awe": 324 + 14 * 6.105170186,
    "nec": 0.25,
    "icl": 324 + 2 * SHARES + 6 * 4.605170186 - 2 * (betaln(30.5, 70.5) - log(pi)),
    "icl_bic": 324 + 7 * 4.605170186,
}


def values(evidence):
    return {name: float(criterion(evidence)) for name, criterion in CRITERIA.items()}


def test_every_criterion_equals_its_worked_value():
    assert values(EVIDENCE) == pytest.approx(WORKED_OUT, rel=1e-9)


@pytest.mark.parametrize("name", reference("mixtools_em")["cases"])
def test_criteria_equal_the_reference(name):
    case = reference("mixtools_em")["cases"][name]
    data, expected = open_data(case["csv"].removesuffix(".csv")), case["derived_not_from_mixtools"]
    options = {
        "equal_variance": case["equal_variance"],
        "variance_penalty": 0,
        "tol": 0,
        "max_iter": 0,
    }
    model = MixtureRegression(case["K"], init=init_from(case["converged"]), **options).fit(*data)
    ours = model.criteria(*data)
    assert model.n_parameters_ == expected["df"]
    for criterion, key in (("aic", "AIC"), ("bic", "BIC"), ("icl_bic", "ICL_entropy")):
        assert ours[criterion] == pytest.approx(expected[key], abs=1e-6)


def test_one_component():
    x, y = two_lines()
    ours = MixtureRegression(1).fit(x, y).criteria(x, y)
    assert ours["nec"] == 1
    assert ours["icl"] == pytest.approx(ours["bic"]) == ours["icl_bic"]
    assert ours["mrc"] == pytest.approx(ours["aicc"] - 300 * log(2 * pi))  # Naik et al. (2007)


def test_a_posterior_of_exactly_zero_adds_no_entropy():
    likelihood, entropy = likelihood_and_entropy(np.array([[-1.0, -inf], [-2.0, -2.0]]))
    assert (likelihood, entropy) == pytest.approx((-3 + log(2), log(2)))


def test_too_few_rows_make_the_small_sample_corrections_infinite():
    infinite = {name for name, value in values(replace(EVIDENCE, n=8)).items() if not value < inf}
    assert infinite == {"aicc", "kicc", "mrc", "mrck"}
    assert values(replace(EVIDENCE, log_likelihood=np.array(-198.0)))["nec"] == inf


def test_the_parameter_count_follows_the_model():
    assert count_parameters(3, 4) == (3 + 3) * 3 - 1
    x, y = two_lines()
    counts = [
        MixtureRegression(random_state=0, **options).fit(x, y, concomitants=z).n_parameters_
        for options, z in (
            ({"equal_variance": True}, None),
            ({"fit_intercept": False}, None),
            ({}, x),
        )
    ]
    assert counts == [6, 5, 8]


def test_order_selection_tables_every_criterion_and_explains_each_rejected_k():
    selection = select_order(*two_lines(n=30), [1, 2, 9, 20], random_state=0)
    assert set(CRITERIA) < set(selection.table)
    assert set(selection.choices) == {*CRITERIA, "bicc"}
    assert selection.best.n_components == selection.choices["bic"] == 2
    assert "too few" in selection.table.loc[9, "problem"]
    assert "need at least 40 rows" in selection.table.loc[20, "problem"]
    with pytest.raises(ConfigError, match="criterion must be one of"):
        select_order(*two_lines(), criterion="dic")
