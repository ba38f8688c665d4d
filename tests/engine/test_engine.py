"""The compiled loop against R's mixtools, a plain NumPy version, and its own invariants."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from mixreg import MixtureRegression
from mixreg.fitting.method import Method
from mixreg.fitting.papers.protocol import fit_and_polish
from mixreg.fitting.problem import Problem
from mixreg.model.mixture import Mixture
from tests.engine import plain_em
from tests.engine.support import assert_equals_plain, fit, steps
from tests.support import init_from, open_data, random_mixture, reference

CASES = reference("mixtools_em")["cases"]
seeds = st.integers(0, 10_000)


def from_reference_start(case, **options):
    model = MixtureRegression(
        case["K"],
        variance_penalty=0,
        equal_variance=case["equal_variance"],
        init=init_from(case["start"]),
        **options,
    )
    return model.fit(*open_data(case["csv"].removesuffix(".csv")))


def assert_parameters(model, expected, tolerance):
    assert_allclose(model.weights_, expected["weights"], rtol=0, atol=tolerance)
    assert_allclose(model.sigma_, expected["sigma"], rtol=0, atol=tolerance)
    lines = np.column_stack([model.intercept_, model.coef_])
    assert_allclose(lines, expected["coef"], rtol=tolerance, atol=tolerance)


@pytest.mark.parametrize("name", CASES)
def test_first_iteration_equals_mixtools(name):
    model = from_reference_start(CASES[name], tol=0, max_iter=1, accelerate=False)
    expected = CASES[name]["after_one_iteration"]
    assert model.n_iter_ == 1
    assert model.log_likelihood_ == pytest.approx(expected["loglik"], abs=1e-9, rel=0)
    assert_parameters(model, expected, 1e-9)


@pytest.mark.parametrize("accelerate", [False, True])
@pytest.mark.parametrize("name", CASES)
def test_converged_fit_equals_mixtools(name, accelerate):
    model = from_reference_start(CASES[name], tol=1e-12, accelerate=accelerate)
    expected = CASES[name]["converged"]
    assert model.converged_
    assert model.log_likelihood_ == pytest.approx(expected["loglik"], abs=1e-7, rel=0)
    assert_parameters(model, expected, 1e-5)


@pytest.mark.parametrize("p", [0, 1, 2, 3, 4, 5, 6, 7, 8, 11, 12, 21])
@pytest.mark.parametrize(("n", "k"), [(97, 1), (416, 2), (450, 3), (1003, 5)])
def test_every_width_and_block_edge_equals_numpy(n, p, k):
    x, y, truth = random_mixture(p, n, p, k)
    assert_equals_plain(fit(x, y, truth, steps(4)), plain_em.run(x, y, truth, 4, steps(4)))


@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize("intercept", [False, True])
@pytest.mark.parametrize("options", [{}, {"equal_variance": True}, {"penalty": 0.3}])
@pytest.mark.parametrize(("algorithm", "keep"), [("em", False), ("cem", False), ("cem", True)])
def test_every_variant_equals_numpy(algorithm, keep, options, intercept, weighted):
    x, y, truth = random_mixture(3, 250, 2, 3)
    truth.coefficients[:, 0] *= intercept
    frequencies = np.random.default_rng(0).uniform(0.1, 3, len(y)) if weighted else None
    method = steps(5, algorithm=algorithm, keep_posterior=keep, **options)
    stacked = frequencies[None] if weighted else None
    fitted = fit(x, y, truth, method, fit_intercept=intercept, weights=stacked)
    plain = plain_em.run(x, y, truth, 5, method, intercept=intercept, frequencies=frequencies)
    assert_equals_plain(fitted, plain, first=0 if intercept else 1)


def test_shared_sweep_of_many_rows_equals_numpy_at_any_thread_count():
    x, y, truth = random_mixture(1, 200_005, 2, 2)
    one, two = (fit(x, y, truth, steps(2), n_threads=count) for count in (1, 2))
    assert_equals_plain(one, plain_em.run(x, y, truth, 2, steps(2)))
    assert_array_equal(one.mixture.coefficients, two.mixture.coefficients)


@pytest.mark.parametrize("keep", [False, True])
def test_sem_draws_from_the_posterior_and_fits_its_partition(keep):
    """One step's average equals that of a NumPy step with its own random numbers."""
    x, y, truth = random_mixture(5, 300, 1, 3)
    design, generator, draws = np.column_stack([np.ones(300), x]), np.random.default_rng(0), 1500
    posterior, _ = plain_em.e_step(design, y, truth.weights, truth.coefficients, truth.variances)
    plain = []
    for _ in range(draws):
        member = generator.multinomial(1, posterior)[:, 0]
        use = member * posterior[:, 0] if keep else member
        line = np.linalg.solve((design.T * use) @ design, design.T @ (use * y))
        plain.append([member.mean(), line[1], np.average((y - design @ line) ** 2, weights=use)])
    starts = truth[None, None].apply(lambda values: np.repeat(values, draws, axis=1))
    method = steps(1, algorithm="sem", keep_posterior=keep)
    ours = Problem(x[None], y[None]).fit(starts, method, seeds=np.arange(draws)).mixture[0]
    columns = [ours.weights[:, 0], ours.coefficients[:, 0, 1], ours.variances[:, 0]]
    for mine, theirs in zip(columns, np.transpose(plain), strict=True):
        assert stats.ks_2samp(mine.round(12), theirs.round(12)).pvalue > 0.001


@given(seeds, st.sampled_from([0.0, 0.05, 1.0]), st.booleans())
def test_the_objective_never_falls(seed, penalty, accelerate):
    x, y, _ = random_mixture(seed, 150, 2, 2)
    problem = Problem(x[None], y[None])
    start = problem.viele_tong_starts(3, np.array([[seed]]))
    starts = start.apply(lambda values: np.repeat(values, 40, axis=1))
    runs = problem.fit(
        starts, steps(0, penalty=penalty, accelerate=accelerate), max_iter=np.arange(40)
    )[0]
    assert np.diff(runs.objective[runs.usable]).min(initial=0) > -1e-8
    variances, spread = runs.mixture.variances, problem.one_line.mixture.variances.item()
    expected = runs.log_likelihood - penalty * (spread / variances + np.log(variances)).sum(axis=1)
    assert_allclose(runs.objective, expected, rtol=1e-12)


@given(
    seeds, st.floats(-1e4, 1e4), st.floats(-6, 6), st.floats(-6, 6), st.sampled_from(["em", "cem"])
)
def test_shifting_and_rescaling_change_the_fit_only_as_they_should(
    seed, shift, x_power, y_power, algorithm
):
    x, y, truth = random_mixture(seed)
    a, b = 10.0**x_power, -(10.0**y_power)

    def moved(mixture):  # for x -> a (x + shift) and y -> b (y + shift)
        slopes = mixture.coefficients[:, 1:]
        intercepts = b * (mixture.coefficients[:, 0] + shift - shift * slopes.sum(axis=1))
        return Mixture(
            mixture.weights, np.column_stack([intercepts, slopes * b / a]), mixture.variances * b**2
        )

    method = steps(6, algorithm=algorithm, penalty=0.1)
    before, after = (
        fit(x, y, truth, method),
        fit(a * (x + shift), b * (y + shift), moved(truth), method),
    )
    assert_allclose(after.mixture.coefficients, moved(before.mixture).coefficients, rtol=1e-6)
    assert_allclose(after.mixture.variances, before.mixture.variances * b**2, rtol=1e-7)
    assert after.log_likelihood == pytest.approx(
        before.log_likelihood - len(y) * np.log(abs(b)), abs=1e-6
    )


@given(seeds, st.sampled_from(["em", "cem"]))
def test_the_order_of_rows_does_not_matter(seed, algorithm):
    x, y, truth = random_mixture(seed)
    order, method = np.random.default_rng(seed).permutation(len(y)), steps(6, algorithm=algorithm)
    before, after = fit(x, y, truth, method), fit(x[order], y[order], truth, method)
    assert_allclose(after.mixture.coefficients, before.mixture.coefficients, rtol=1e-8, atol=1e-10)


def test_a_row_far_from_every_line_does_not_underflow():
    x, y, truth = random_mixture(0)
    y[0] = 1e6
    expected = truth.log_density(x, y).sum()
    assert fit(x, y, truth, steps(0)).log_likelihood == pytest.approx(expected, rel=1e-13)


@pytest.mark.parametrize("stop", ["absolute", "relative", "aitken"])
def test_stopping_rules_stop_at_the_first_iterate_that_meets_them(stop):
    x, y, truth = random_mixture(11, 200, 1, 3)
    trace = np.array([plain_em.run(x, y, truth, count, steps(0))[3] for count in range(120)])
    gains = np.diff(trace)
    with np.errstate(all="ignore"):
        limits = trace[1:-1] + gains[1:] / (1 - gains[1:] / gains[:-1])
    measure, first = {
        "absolute": (gains, 1),
        "relative": (gains / np.abs(trace[:-1]), 1),
        "aitken": (np.abs(np.diff(limits)), 3),
    }[stop]
    fitted = fit(x, y, truth, Method(stop=stop, tolerance=1e-5))
    assert fitted.iterations == first + np.flatnonzero(measure < 1e-5)[0]
    assert fitted.status == "converged"


@pytest.mark.parametrize(
    ("method", "status"),
    [(Method("cem"), "small_class"), (Method(min_weight=0.01), "small_weight")],
)
def test_a_failing_run_says_why_and_keeps_its_last_iterate(method, status):
    x, y, truth = random_mixture(0)
    start = replace(truth, coefficients=truth.coefficients + np.array([[0], [50]]) * [1, 0, 0])
    fitted = fit(x, y, start, method)
    assert (fitted.status, fitted.usable, fitted.iterations) == (status, False, 0)
    assert_allclose(fitted.mixture.coefficients, start.coefficients)


def test_viele_tong_starts_follow_their_recipe():
    x, y, _ = random_mixture(0, 40, 2, 2)
    problem = Problem(x[None], y[None])
    starts = problem.viele_tong_starts(3, np.arange(2000)[None])[0]
    on_line = np.abs(starts.lines(x) - y[:, None]) < 1e-6
    assert (on_line.sum(axis=1) == 3).mean() > 0.999
    assert stats.chisquare(on_line.sum(axis=(0, 2))).pvalue > 0.001
    spread = problem.one_line.mixture.variances.item()
    assert stats.kstest(starts.variances.ravel() / spread, "uniform").pvalue > 0.001
    assert stats.kstest(starts.weights[:, 0], stats.beta(1, 2).cdf).pvalue > 0.001


def test_partition_starts_are_least_squares_on_uniform_classes():
    x, y, _ = random_mixture(0, 120, 1, 2)
    starts = Problem(x[None], y[None]).partition_starts(3, np.arange(2000)[None])[0]
    counts = starts.weights * 120
    assert_allclose(counts, counts.round(), atol=1e-9)
    assert counts.var(axis=0) == pytest.approx(120 * 2 / 9, rel=0.15)
    generator = np.random.default_rng(0)
    classes = (generator.integers(3, size=120) == 0 for _ in range(2000))
    slopes = [np.polyfit(x[rows, 0], y[rows], 1)[0] for rows in classes]
    assert stats.ks_2samp(starts.coefficients[:, 0, 1], slopes).pvalue > 0.001


def test_the_protocol_polishes_the_best_start_and_discards_degenerate_ones():
    x, y, truth = random_mixture(2, 300, 3, 2)
    problem = Problem(x[None], y[None])
    starts = problem.viele_tong_starts(2, np.arange(10)[None])
    best = fit_and_polish(problem, starts, Method(tolerance=1e-9))[0]
    assert best.log_likelihood == pytest.approx(
        plain_em.run(x, y, truth, 300, steps(0))[3], abs=1e-9
    )
    further = plain_em.run(x, y, best.mixture, 1, steps(0))
    assert np.abs(further[2] - best.mixture.variances).max() < 1e-9
    hopeless = replace(truth, coefficients=truth.coefficients + np.array([[0], [50]]))
    assert not fit_and_polish(problem, hopeless[None, None], Method()).usable[0]
