import numpy as np
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from scipy.stats import norm
from statsmodels.tools.numdiff import approx_hess3

from mixreg import ConfigError, MixtureRegression, cross_validate, likelihood_ratio_test
from mixreg.fitting import labels
from mixreg.inference.intervals import from_bootstrap
from mixreg.model.mixture import Mixture
from tests.support import init_from, open_data, open_table, random_mixture, reference, two_lines

START = init_from(reference("mixtools_em")["cases"]["NPreg_k2"]["converged"])


def as_in_r(table):
    """Standard errors in R's order: each component's coefficients and log sigma."""
    rows = table[table["kind"].isin(["coefficient", "sigma"])]
    return np.where(
        rows["kind"] == "sigma", rows["std_error"] / rows["estimate"], rows["std_error"]
    )


def test_errors_equal_the_reference():
    model = MixtureRegression(variance_penalty=0, init=START).fit(*open_data("NPreg"))
    table = model.summary("information").table
    logit = table["std_error"].iloc[-1] / model.weights_.prod()
    assert_allclose(
        [*as_in_r(table), logit], reference("standard_errors")["exact_ML"]["se"], rtol=1e-4
    )


def test_errors_with_concomitants_equal_flexmix():
    model = MixtureRegression(variance_penalty=0, init=START)
    table = (
        model.fit(*open_data("NPreg"), concomitants=open_table("NPreg")[["yb"]])
        .summary("information")
        .table
    )
    ours = [*as_in_r(table), *table.query("kind == 'concomitant'")["std_error"]]
    assert_allclose(ours, reference("concomitant")["flexmix"]["refit"]["se"], rtol=1e-3)


def test_one_component_has_the_errors_of_least_squares():
    x, y, _ = random_mixture(0, 100, 2, 1)
    table = MixtureRegression(1, variance_penalty=0).fit(x, y).summary("information").table
    assert_allclose(table["std_error"][:3], sm.OLS(y, sm.add_constant(x)).fit().bse * np.sqrt(0.97))


def test_equal_variances_without_intercepts_equal_a_numerical_hessian():
    generator = np.random.default_rng(0)
    x = generator.uniform(1, 3, (400, 1))
    y = generator.choice([-2, 0, 2], 400) * x[:, 0] + generator.normal(size=400)
    options = {"equal_variance": True, "fit_intercept": False, "variance_penalty": 0}
    model = MixtureRegression(3, random_state=0, **options).fit(x, y)

    def likelihood(point):
        lines = np.column_stack([np.zeros(3), point[:3]])
        weights = np.append(point[4:], 1 - point[4:].sum())
        return Mixture(weights, lines, np.full(3, point[3] ** 2)).log_density(x, y).sum()

    peak = np.concatenate([model.coef_[:, 0], model.sigma_[:1], model.weights_[:2]])
    expected = np.sqrt(np.diag(np.linalg.inv(-approx_hess3(peak, likelihood))))
    errors = model.summary("information").table.groupby("kind")["std_error"].apply(list)
    assert_allclose(
        [*errors["coefficient"], errors["sigma"][0], *errors["weight"][:2]], expected, rtol=1e-4
    )


@pytest.mark.parametrize("weights", [None, np.full(3000, 2.5)])
def test_the_bootstrap_agrees_with_the_information(weights):
    """They agree only where the errors look normal, hence the larger sample."""
    model = MixtureRegression(random_state=0).fit(*two_lines(n=3000), weights)
    resampled, exact = (model.summary(method).table for method in ("bootstrap", "information"))
    assert_allclose(resampled["std_error"], exact["std_error"], rtol=0.15)


def test_bootstrap_intervals_correct_the_bias_of_the_resamples():
    """Resamples that centre 0.3 below an estimate put its interval's centre 0.3 above it."""
    draws = norm.ppf((np.arange(20_000) + 0.5) / 20_000, loc=5 - 0.3)
    estimate, refits = np.array([5.0]), draws[:, None]
    assert_allclose(from_bootstrap(estimate, refits, 0.95)[0, :4], [5, 1, 3.34, 7.26], atol=0.005)


@pytest.mark.parametrize(
    "options", [{"algorithm": "cem"}, {"algorithm": "sem", "max_iter": 20}, {"shrinkage": "ridge"}]
)
def test_where_the_information_is_invalid_the_bootstrap_is_used_and_said(options):
    model = MixtureRegression(random_state=0, **options).fit(*two_lines())
    summary = model.summary(n_bootstrap=30)
    assert summary.method == "bootstrap"
    assert "not valid" in str(summary)
    with pytest.raises(ConfigError, match="not valid"):
        model.summary("information")


@pytest.mark.parametrize("k", [2, 3, 6])
def test_label_matching_undoes_a_permutation(k):
    x, y, truth = random_mixture(0, 500, 2, k)
    shuffled = truth.reorder(np.roll(np.arange(k), 1))
    orders = [
        labels.by_coefficients(shuffled, truth),
        labels.by_membership(shuffled.posterior(x, y), truth.posterior(x, y)),
        labels.by_rank(shuffled.coefficients[:, 0], truth.coefficients[:, 0]),
    ]
    for order in orders:
        assert_allclose(shuffled.reorder(order).coefficients, truth.coefficients)


def test_the_likelihood_ratio_test_rejects_too_few_components_and_keeps_enough(capsys):
    x, y = two_lines(n=150)
    few = likelihood_ratio_test(MixtureRegression(1), x, y, n_bootstrap=39, random_state=0)
    assert "Testing K = 1 against 2" in capsys.readouterr().err
    enough = likelihood_ratio_test(
        MixtureRegression(2), x, y, n_bootstrap=39, random_state=0, progress=False
    )
    assert few.p_value == 1 / 40
    assert enough.p_value > 0.05


def test_each_prediction_rule_has_its_known_error():
    """For equal parallel lines d apart: sigma^2 plus 0, d^2 / 4 and d^2 / 2."""
    generator = np.random.default_rng(0)
    x = generator.uniform(size=(2000, 1))
    y = x[:, 0] + 10 * (np.arange(2000) % 2) + generator.normal(size=2000)
    errors = cross_validate(MixtureRegression(random_state=0), x, y, random_state=0)
    assert errors == pytest.approx({"posterior": 1, "mean": 26**0.5, "drawn": 51**0.5}, rel=0.05)


def test_leave_one_out_with_one_line_equals_press():
    x, y, _ = random_mixture(0, 40, 1, 1)
    press = sm.OLS(y, sm.add_constant(x)).fit().get_influence().ess_press
    assert cross_validate(MixtureRegression(1), x, y, n_folds=40)["mean"] == pytest.approx(
        (press / 40) ** 0.5
    )
