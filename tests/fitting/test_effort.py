"""Where the default analysis saves work, and that it loses nothing by it."""

import gc
import sys
import threading
import weakref

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import mixreg
from mixreg import MixtureRegression, fit_formula
from mixreg.fitting.problem import Problem
from mixreg.support import progress
from tests.support import random_mixture, two_lines

pytestmark = pytest.mark.filterwarnings("ignore::mixreg.MixregWarning")


def table_of(x, y):
    return pd.DataFrame(x).add_prefix("x").assign(y=y)


@pytest.fixture(scope="module")
def planes():
    return table_of(*random_mixture(0, n=2000, p=6)[:2])


def test_a_k_that_cannot_win_keeps_its_row_and_is_marked(planes, tmp_path):
    model = fit_formula("y ~ .", planes, random_state=0)
    table = model.selection.table
    assert table["cut_short"].tolist() == [False, False, True, True, True]
    assert table["log_likelihood"].is_monotonic_increasing
    assert "cut short" in model.selection.models[4].warnings_[0]
    alone = fit_formula("y ~ .", planes, 2, random_state=0).estimator
    assert_allclose(model.estimator.coef_, alone.coef_, atol=1e-5)
    model.save(tmp_path / "model.json")
    pd.testing.assert_frame_equal(mixreg.load(tmp_path / "model.json").selection.table, table)


def test_a_named_criterion_gets_the_whole_search_for_every_k(planes):
    model = fit_formula("y ~ .", planes, [2, 3], criterion="aic", random_state=0)
    assert not model.selection.table["cut_short"].any()


@pytest.mark.parametrize("family", ["gaussian", "poisson"])
def test_a_class_of_one_row_in_a_hundred_is_not_cut_short(family):
    generator = np.random.default_rng(0)
    x, labels = (
        generator.normal(size=(4000, 3)),
        np.searchsorted([59, 99], np.arange(4000) % 100, "right"),
    )
    eta = np.array([1.0, 3.0, 4.5])[labels] + 0.2 * x.sum(axis=1)
    y = generator.poisson(np.exp(eta)) if family == "poisson" else generator.normal(eta, 0.2)
    model = fit_formula("y ~ .", table_of(x, y), family=family, outliers="keep", random_state=0)
    assert_allclose(model.estimator.weights_, [0.59, 0.4, 0.01], atol=0.005)


@pytest.mark.parametrize("family", ["gaussian", "student_t"])
def test_skipping_a_large_factors_zeros_gives_least_squares(family):
    generator = np.random.default_rng(0)
    x = np.column_stack(
        [generator.normal(size=900), np.eye(60)[generator.integers(60, size=900), 1:]]
    )
    y = x @ generator.normal(size=60) + generator.normal(size=900)
    model = MixtureRegression(1, family=family, df=1e6 if family == "student_t" else None).fit(x, y)
    expected = np.linalg.lstsq(np.column_stack([np.ones(900), x]), y)[0]
    assert_allclose(np.append(model.intercept_, model.coef_), expected, atol=1e-4)


@pytest.mark.parametrize("options", [{"algorithm": "cem"}, {"shrinkage": "liu_hkp"}])
def test_the_bootstrap_frees_each_batch_without_the_collector(options, monkeypatch):
    model, batches = MixtureRegression(random_state=0, **options).fit(*two_lines()), []
    monkeypatch.setattr("mixreg.inference.bootstrap._CELLS_AT_A_TIME", 1)
    fit, alive = Problem.fit, []

    def counted(problem, *arguments, **keywords):
        batches.append(weakref.ref(problem))
        alive.append(len({id(each()) for each in batches if each() is not None}))
        return fit(problem, *arguments, **keywords)

    monkeypatch.setattr(Problem, "fit", counted)
    gc.disable()
    try:
        model.summary("bootstrap", n_bootstrap=20)
    finally:
        gc.enable()
    assert len(alive) >= 20
    assert max(alive) <= 2


@pytest.mark.parametrize("terminal", [True, False])
def test_progress_is_shown_on_a_terminal_and_nowhere_else(terminal, monkeypatch, capsys):
    monkeypatch.setattr(progress, "DELAY", 0.0)
    monkeypatch.setattr(progress, "_GLIMPSE", -1.0)
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setenv("TTY_COMPATIBLE", str(int(terminal)))
    monkeypatch.setattr(sys.stderr, "isatty", lambda: terminal, raising=False)
    with progress.show_progress():
        for timer in threading.enumerate():
            if isinstance(timer, threading.Timer):
                timer.join()
        steps = progress.track([4, 5, 6], "Fitting K = {}")
        next(steps), next(steps)
    printed = capsys.readouterr().err
    assert ("Fitting K = 5" in printed and "1/3" in printed) if terminal else printed == ""


def test_the_library_is_quiet_unless_asked(planes, monkeypatch, capsys):
    monkeypatch.setattr(progress, "DELAY", 0.0)
    monkeypatch.setenv("TTY_COMPATIBLE", "1")
    fit_formula("y ~ .", planes, random_state=0)
    assert "Fitting" not in capsys.readouterr().err
