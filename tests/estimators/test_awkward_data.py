"""What users of R's packages report. Each gets the right fit, or a message with the cause."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from mixreg import DataError, FitError, MixregWarning, MixtureRegression, select_order
from tests.support import two_lines

pytestmark = pytest.mark.filterwarnings("error")
X, Y = two_lines()
NOISE = np.random.default_rng(1).normal(size=(300, 40))


def fit(x, y, k=2, **options):
    return MixtureRegression(k, random_state=0, **options).fit(x, y)


def warned(x, y, k=2, **options):
    with pytest.warns(MixregWarning):
        model = fit(x, y, k, **options)
    return model, " ".join(model.warnings_)


@pytest.mark.parametrize(
    "extra", [X, 2 * X + 1, np.full_like(X, 0.1)], ids=["copy", "collinear", "constant"]
)
def test_a_redundant_column_is_named_and_left_out(extra):
    model, message = warned(np.hstack([X, extra]), Y)
    assert "x1. Each is constant, duplicated, or collinear" in message
    assert_allclose(model.coef_, np.hstack([fit(X, Y).coef_, [[0], [0]]]))
    assert model.n_parameters_ == 7
    assert model.summary().table.query("term == 'x0'")["std_error"].notna().all()


def test_more_columns_than_a_component_has_rows():
    assert "too few for its 21 coefficients" in warned(NOISE[:30, :20], Y[:30])[1]
    assert "more columns than rows" in warned(NOISE[:20], Y[:20])[1]
    with pytest.raises(FitError, match=r"too few|lost its rows"):
        fit(NOISE[:30, :20], Y[:30], variance_penalty=0)


def test_time_stamps():
    plain, stamped = fit(X, Y), fit(1.7e9 + 60 * X, Y)
    assert_allclose(60 * stamped.coef_, plain.coef_, rtol=1e-6)
    errors = [m.summary().table.query("term == 'x0'")["std_error"] for m in (plain, stamped)]
    assert_allclose(60 * errors[1], errors[0], rtol=1e-5)


def test_a_huge_column_does_not_make_distinct_rows_look_tied():
    stamps = 1.7e18 + 8.64e13 * (np.arange(300) % 3)
    assert fit(np.column_stack([X, stamps]), Y).warnings_ == []


def test_columns_on_wildly_different_scales():
    x, scales = np.hstack([X, NOISE[:, :2]]), np.array([1e-8, 1, 1e8])
    assert_allclose(fit(x * scales, Y).coef_ * scales, fit(x, Y).coef_, rtol=1e-5)


@pytest.mark.parametrize("penalty", [0, "auto"])
@pytest.mark.parametrize("sigma", [1e-5, 1e-9])
def test_nearly_noiseless_lines(sigma, penalty):
    model = fit(*two_lines(sigmas=(sigma, sigma)), variance_penalty=penalty)
    assert_allclose(model.sigma_, sigma, rtol=0.15)
    assert_allclose(model.coef_[:, 0], [-1, 2], atol=sigma)


def test_noiseless_lines_are_found_and_counted():
    with pytest.warns(MixregWarning, match="lie exactly on one line"):
        best = select_order(*two_lines(sigmas=(0, 0)), range(1, 4), random_state=0).best
    assert_allclose(best.coef_[:, 0], [-1, 2])


def test_a_response_that_is_mostly_zeros():
    y = np.where(np.arange(300) % 5 < 2, Y, 0.0)
    model, message = warned(X, y)
    assert "60% of the rows have a response of exactly 0" in message
    assert model.coef_[1, 0] == pytest.approx(2, abs=0.03)
    with pytest.raises((FitError, MixregWarning), match="exactly 0"):
        fit(X, y, variance_penalty=0, init="random_partition")
    assert "exactly 0" in warned(X, y, 1)[1]
    with pytest.warns(MixregWarning) as caught:
        select_order(X, y, [1, 2], random_state=0)
    assert "K = 2 scored better than K = 1 but was rejected" in str(caught[-1].message)


def test_many_tied_rows():
    rows = np.arange(600) % 20
    assert_allclose(fit(X[rows], Y[rows]).coef_[:, 0], [-1, 2], atol=0.1)
    rows = np.append(np.arange(150), [0] * 300)
    with pytest.warns(MixregWarning, match="67% of the rows"):
        fit(X[rows], Y[rows], 3)


@pytest.mark.parametrize(("column", "value"), [(1, 1e6), (1, 100), (0, 1e6)])
def test_one_wild_outlier_is_named(column, value):
    table = np.column_stack([X, Y])
    table[7, column] = value
    assert "outlier, row index 7" in warned(table[:, :1], table[:, 1])[1]


@pytest.mark.parametrize(
    ("value", "word"), [(np.inf, "infinite"), (np.nan, "NaN"), (1e200, "too large")]
)
def test_unusable_values_are_placed(value, word):
    spoilt = np.where(np.arange(300) == 4, value, Y)
    with pytest.raises(DataError, match=f"y at row index 4.*{word}"):
        fit(X, spoilt)
    with pytest.raises(DataError, match=f"x0 at row index 4.*{word}"):
        fit(spoilt[:, None], Y)


@pytest.mark.parametrize("seed", range(5))
def test_a_component_of_three_percent_is_found(seed):
    x, y = two_lines(seed, n=500)
    y[:15] = 25 + 0.5 * x[:15, 0] + 0.3 * NOISE[:15, seed]
    model = fit(x, y, 3)
    assert model.weights_[2] == pytest.approx(0.03, abs=0.002)
    assert model.coef_[2, 0] == pytest.approx(0.5, abs=0.15)


def test_the_number_of_components_is_never_lowered():
    model, message = warned(X, X[:, 0] + NOISE[:, 0])
    assert model.weights_.shape == (2,)
    assert "One line explains these data as well" in message


def test_a_constant_response_and_too_few_rows():
    with pytest.raises(DataError, match="constant"):
        fit(X, np.ones(300))
    with pytest.raises(FitError, match="need at least 6 rows"):
        fit(X[:5], Y[:5], 3)
