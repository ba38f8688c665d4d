"""Memberships, and outcomes from outside the model."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from scipy.special import expit

import mixreg

pytestmark = pytest.mark.filterwarnings("ignore::mixreg.MixregWarning")


def simulate(subjects, visits, gap):
    generator = np.random.default_rng(1)
    age = generator.normal(size=subjects)
    second = generator.random(subjects) < expit(age - 0.6)
    each = {
        "id": 1 + np.arange(subjects),
        "age": age,
        "second": second,
        "later": 10 + 5 * second + generator.normal(size=subjects),
        "fate": np.where(generator.random(subjects) < 0.2 + 0.5 * second, "ill", "well"),
    }
    table = pd.DataFrame(each).merge(pd.DataFrame({"t": np.arange(visits)}), how="cross")
    table["t"] = table["t"] + generator.random(len(table))
    return table.assign(y=table["t"] + gap * table["second"] + generator.normal(size=len(table)))


@pytest.fixture(scope="module")
def visits():
    table = simulate(80, 3, 20)
    table.loc[[0, 3, 4, 5], "y"] = np.nan  # one row of subject 1, and all of subject 2
    return table


@pytest.fixture(scope="module")
def model(visits):
    return mixreg.fit_formula("y ~ t | id", visits, 2, random_state=0)


def test_memberships_have_a_row_for_each_subject(visits, model):
    found = model.memberships()
    assert list(found) == ["id", "component", "posterior_1", "posterior_2"]
    assert found["id"].tolist() == list(range(1, 81))
    assert found["component"].isna().tolist() == [subject == 2 for subject in range(1, 81)]
    assert (found["component"] == 1 + visits.groupby("id")["second"].first().to_numpy()).all()
    pd.testing.assert_frame_equal(model.memberships(visits), found)
    assert str(model.memberships(visits.astype({"id": float}))["id"][0]) == "1"
    rows = mixreg.fit_formula("y ~ t", visits[::-1], 2, random_state=0)
    pd.testing.assert_frame_equal(rows.memberships().iloc[:, 1:], rows.posterior())


def test_clear_classes_give_the_textbook_tests(visits, model):
    each = visits.query("id != 2").groupby("id").first()
    found, by_class = model.relate(visits["later"]), each.groupby("second")["later"]
    assert_allclose(found.table[["estimate", "std_error"]], by_class.agg(["mean", "sem"]), 1e-6)
    welch = stats.ttest_ind(*(own for _, own in by_class), equal_var=False)
    assert (found.statistic, found.df, found.n) == (pytest.approx(welch.statistic**2), 1, 79)
    shares, crossed = model.relate(visits["fate"]), pd.crosstab(each["second"], each["fate"])
    assert shares.table["level"].tolist() == ["ill", "well"] * 2
    assert_allclose(shares.table["estimate"], crossed.div(crossed.sum(axis=1), axis=0).stack())
    assert shares.p_value == pytest.approx(stats.chi2_contingency(crossed, False).pvalue, 1e-4)


def test_an_outcome_can_be_given_in_many_ways(visits, model, tmp_path):
    by_subject, expected = visits.groupby("id")["later"].first(), model.relate(visits["later"])
    model.save(tmp_path / "model.json")
    for found in (
        model.relate(by_subject),
        model.relate(by_subject.rename_axis(None)[::-1]),
        model.relate(by_subject.rename(str)),
        model.relate(by_subject.to_numpy()),
        model.relate(visits["later"].tolist()),
        model.relate(visits["later"].sample(frac=1, random_state=0)),
        model.relate(visits["later"][::3]),
        model.relate(visits["later"].where(visits.index % 3 == 0)),
        mixreg.load(tmp_path / "model.json").relate("later", visits),
    ):
        pd.testing.assert_frame_equal(found.table, expected.table)
    assert "missing for 9 of the 79 subjects" in str(model.relate(by_subject[10:]))


def test_a_wrong_outcome_is_named(visits, model):
    for outcome, message in [
        (visits["t"], "differs between the rows of id 1"),
        (visits.groupby("id")["later"].first().reset_index(drop=True), "differs between"),
        (visits["later"].rename(lambda row: f"r{row}"), "does not match"),
        ([1.0, 2.0], "240 rows, or for each of its 80 subjects"),
        (visits["later"] * 0, "1 different value"),
        (visits["later"] * np.inf, "infinite"),
        ("later", "Give the column"),
    ]:
        with pytest.raises(mixreg.MixregError, match=message):
            model.relate(outcome)
    with pytest.raises(mixreg.DataError, match="the model's response"):
        mixreg.fit_formula("y ~ t", visits, 2).relate(visits["y"])


def test_overlapping_classes_are_corrected_by_the_bch_weights():
    table = simulate(6000, 1, 2.2)
    model = mixreg.fit_formula("y ~ t", table, 2, concomitants="~ age", equal_variance=True)
    found, posterior = model.relate(table["later"]).table, model.posterior().to_numpy()
    misclassified = posterior.T @ posterior / posterior.sum(axis=0)[:, None]
    weights = posterior @ np.linalg.inv(misclassified)
    assert_allclose(found["estimate"], table["later"] @ weights / weights.sum(axis=0))
    assert (abs(found["estimate"] - [10, 15]) < 3 * found["std_error"]).all()
    naive = table["later"].groupby(posterior.argmax(axis=1)).mean()
    assert (abs(naive - [10, 15]) > 5 * found["std_error"]).all()
    ages, truth = model.relate(table["age"]).table, table.groupby("second")["age"].mean()
    assert (abs(ages["estimate"] - truth.to_numpy()) < 3 * ages["std_error"]).all()
