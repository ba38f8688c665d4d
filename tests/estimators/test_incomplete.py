import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.exceptions import NotFittedError

from mixreg import MREM, REM, DataError, MixregWarning, MixtureRegression, rmae, save
from tests.support import random_mixture, two_lines

pytestmark = pytest.mark.filterwarnings("ignore::mixreg.MixregWarning")


def with_holes(x, y, share=0.15):
    table = np.column_stack([x, y])
    table[np.random.default_rng(0).random(table.shape) < share] = np.nan
    return table[:, :-1], table[:, -1]


def least_squares(x, y):
    return np.linalg.lstsq(np.column_stack([np.ones(len(y)), x]), y, rcond=None)[0]


def test_with_nothing_missing_rem_is_least_squares_and_mrem_is_em():
    x, y, _ = random_mixture(0, 300, 3, 1)
    assert_allclose(REM().fit(x, y).coef_[0], least_squares(x, y)[1:])
    x, y = two_lines()
    ours, em = (
        MREM(2, tol=1e-9, random_state=0),
        MixtureRegression(variance_penalty=0, random_state=0),
    )
    assert_allclose(np.sort(ours.fit(x, y).coef_[:, 0]), em.fit(x, y).coef_[:, 0], rtol=1e-5)
    assert len(set(zip(ours.cluster(x, y), em.posterior(x, y).argmax(axis=1), strict=True))) == 2


def test_rem_is_a_fixed_point_of_filling_and_fitting_with_several_regressors():
    x, y = with_holes(*random_mixture(1, 400, 3, 1)[:2])
    with pytest.warns(MixregWarning, match="steepens slopes"):
        model = REM(tol=1e-10, max_iter=5000).fit(x, y)
    full_x, full_y = model.impute(x, y)
    assert_array_equal(full_x[~np.isnan(x)], x[~np.isnan(x)])
    assert_allclose([*model.intercept_, *model.coef_[0]], least_squares(full_x, full_y), rtol=1e-6)
    assert_allclose(full_y[np.isnan(y)], model.predict_components(full_x)[np.isnan(y), 0])
    for j, absent in enumerate(np.isnan(x).T):
        intercept, slope = least_squares(full_y, full_x[:, j])
        assert_allclose(full_x[absent, j], intercept + slope * full_y[absent], rtol=1e-5, atol=1e-7)


def test_an_empty_row_on_a_perfect_line_is_filled_without_dividing_by_zero():
    x = np.append(np.arange(10.0), np.nan)[:, None]
    assert_allclose(
        [part[-1].item() for part in REM().fit(x, 2 * x[:, 0]).impute(x, 2 * x[:, 0])], [4.5, 9]
    )


def test_the_search_stops_at_its_limit_and_too_few_complete_rows_are_refused():
    x, y = with_holes(*two_lines())
    assert len(MREM().fit(x, y).weights_) > 1 == len(MREM(max_components=1).fit(x, y).weights_)
    with pytest.raises(DataError, match="complete rows"):
        REM().fit([[1], [np.nan], [3], [4]], [np.nan, 2, 3, np.nan])


def test_rmae():
    assert rmae([2, -4], [3, -3]) == 0.375
    with pytest.raises(DataError, match="is 0"):
        rmae([0, 1], [1, 1])


def test_a_fit_that_fails_leaves_nothing_to_save(tmp_path):
    x, y = two_lines()
    model = MREM(2, random_state=0).fit(x, y)
    with pytest.raises(DataError):
        model.fit(np.hstack([x, x**2]), y[1:])
    with pytest.raises(NotFittedError):
        save(model, tmp_path / "model.json")
