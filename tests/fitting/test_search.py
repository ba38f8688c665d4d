"""The search for the best optimum, and the parts that it is made of."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from mixreg import MixtureRegression
from mixreg.engine import buffers, ranking
from mixreg.engine.layout import Status
from mixreg.engine.normal import proposals
from mixreg.engine.ranking import Doubt, Support
from mixreg.fitting.method import Method
from mixreg.fitting.problem import Problem
from tests.support import two_lines

SUPPORT = Support(size=1000.0, n_distinct=1000, n_coefficients=2, least_variance=1e-20)
SOUND = [[0.6, 1.0], [0.4, 4.0]]  # a weight and a variance for each component


def shortlist(objectives, count, gap=0.0, mixtures=None, statuses=Status.CONVERGED):
    runs = buffers.new_runs((len(objectives),))
    runs["objective"], runs["status"] = objectives, statuses
    return ranking.shortlist(
        np.array(mixtures or [SOUND] * len(runs)), runs, SUPPORT, count, gap
    ).tolist()


@pytest.mark.parametrize(
    ("rows", "variance", "reference", "doubt"),
    [
        (100, 1e-4, 1e-4, Doubt.NONE),
        (30, 1e-4, 1.0, Doubt.NONE),
        (10, 1e-4, 1.0, Doubt.SPURIOUS),
        (10, 0.5, 1.0, Doubt.NONE),
        (4, 0.5, 1.0, Doubt.STARVED),
        (300, 1e-20, 1.0, Doubt.NONE),
    ],
)
def test_a_component_is_judged_by_its_rows_and_its_spread(rows, variance, reference, doubt):
    parameters = np.array([[1 - rows / 1000, 1.0], [rows / 1000, variance]])
    assert ranking.assess(parameters, SUPPORT) == (reference, [Doubt.NONE, doubt])


def test_the_shortlist_takes_each_optimum_once_and_the_best_first():
    objectives = [-7.0, -3.0, -3.1, -9.0, -2.95, np.nan]
    assert shortlist(objectives, 3) == [4, 1, 2]
    assert shortlist(objectives, 6, gap=0.2) == [4, 0, 3]


def test_a_degenerate_run_is_listed_only_if_all_are():
    collapsed = Status.SMALL_VARIANCE
    assert shortlist([5.0, -3.0], 2, statuses=[collapsed, Status.MAX_ITER]) == [1]
    assert shortlist([-3.0, 5.0], 1, statuses=collapsed) == [1]
    assert shortlist([np.nan, np.nan], 2, statuses=Status.NOT_FINITE) == [0]


@pytest.mark.parametrize(("margin", "winner"), [(-0.01, 0), (0.01, 1)])
def test_a_spurious_component_must_earn_more_than_its_tightness(margin, winner):
    credit = 10 / 2 * (1 + np.log(1e4))
    spurious = [[0.99, 1.0], [0.01, 1e-4]]
    assert shortlist([0.0, credit + margin], 1, mixtures=[SOUND, spurious]) == [winner]


def test_a_subsample_takes_whole_rows_evenly_and_never_the_padding():
    n, counts = 100, np.zeros(100)
    data = Problem(np.arange(n, dtype=float)[None, :, None], 2.0 * np.arange(n)[None]).packed.data
    for seed in range(400):
        part = np.zeros((2, *data.shape[2:]))
        proposals.draw_subsample(data[0], n, seed, part)
        x, y, weights = part.swapaxes(0, 1).reshape(3, -1)
        assert_array_equal(y, 2 * (x + 49.5))
        assert (np.diff(y) > 0).all()
        assert (weights == 1).all()
        counts[(y / 2).astype(int)] += 1
    assert counts.min() > 0.5 * counts.mean()


def test_a_swap_changes_one_line_and_often_aims_it_at_unexplained_rows():
    x, y = two_lines(sigmas=(0.01, 0.01))
    y[:15] = 40.0  # a third line, with 5% of the rows
    problem = Problem(x[None], y[None])
    settings, centre = problem.settings(Method()), x.mean()
    leader = np.array([[0.6, 1e-4, 8 - centre, -1.0], [0.4, 1e-4, 1 + 2 * centre, 2.0]])
    line, starts = np.array([1.0, y.var(), y.mean(), 0.0]), np.zeros((400, 2, 4))
    work = buffers.allocate(0, 2, settings)[0]
    proposals.propose(problem.packed.data[0], len(y), line, leader, 0, starts, settings, work)
    assert_array_equal(starts[0::2, 1, 1:], np.tile(leader[1, 1:], (200, 1)))
    assert_array_equal(starts[1::2, 0, 1:], np.tile(leader[0, 1:], (200, 1)))
    assert_allclose(starts[..., 0].sum(axis=1), 1)
    on_third = np.isclose(starts[..., 2:], [40, 0]).all(axis=-1).any(axis=-1)
    assert on_third.mean() > 0.1  # rows drawn blindly would give 0.0025


@pytest.mark.parametrize("n_lines", [3, 5])
def test_parallel_lines_are_found_from_every_seed(n_lines):
    generator = np.random.default_rng(0)
    x = generator.uniform(-1, 3, (1000, 1))
    y = x[:, 0] + generator.integers(n_lines, size=1000) + generator.normal(0, 0.2, 1000)
    for seed in range(10):
        model = MixtureRegression(n_lines, random_state=seed).fit(x, y)
        assert_allclose(np.sort(model.intercept_), np.arange(n_lines), atol=0.1)


@pytest.mark.parametrize("n_init", [1, 2000])
def test_any_number_of_starts_gives_the_same_fit_on_one_thread_and_two(n_init):
    one, two = (
        MixtureRegression(n_init=n_init, random_state=0, n_jobs=jobs).fit(*two_lines())
        for jobs in (1, 2)
    )
    assert_array_equal(one.coef_, two.coef_)
    assert_allclose(one.coef_[:, 0], [-1, 2], atol=0.03)
