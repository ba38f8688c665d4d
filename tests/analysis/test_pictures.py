"""What the figures show, read back from their artists."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import mixreg
from mixreg import plots
from mixreg.analysis.pictures import lettering
from tests.support import ROOT

pytestmark = pytest.mark.filterwarnings("ignore::mixreg.MixregWarning")


def fit(formula, table, k=2, **options):
    options = {"outliers": "keep", "shapes": "ignore", "random_state": 0, "n_init": 4} | options
    return mixreg.fit_formula(formula, table, k, **options)


@pytest.fixture(scope="module")
def table():
    generator, n = np.random.default_rng(0), 600
    t, z, second = np.arange(n) % 4, generator.normal(size=n), np.arange(n) // 4 % 3 == 0
    columns = {
        "y": np.where(second, 9 - 2 * t, t) + z + generator.normal(0, 0.5, n),
        "count": generator.poisson(np.exp(0.3 * z + 2 * second)),
        "hit": generator.random(n) < 0.2 + 0.2 * t,
        "cost": generator.lognormal(0.3 * t, 1),
        "rating": generator.integers(3, size=n),
    }
    return pd.DataFrame({"id": np.arange(n) // 4, "t": t, "z": z, **columns})


def test_a_falling_path_falls_whatever_else_is_in_the_model(table):
    model = fit("y ~ age + t | id", table.assign(age=table["id"] % 7, y=table["y"] - table["z"]))
    figure = plots.lines(model)
    (panel,) = figure.axes
    assert (panel.get_xlabel(), len(panel.patches)) == ("t", 2)
    assert_allclose([np.polyfit(*line.get_data(), 1)[0] for line in panel.lines], [1, -2], 0.05)
    paths = panel.collections[0]
    assert len(paths.get_segments()) == 150
    assert sorted(np.unique(paths.get_colors(), axis=0, return_counts=True)[1]) == [50, 100]
    assert figure.get_supxlabel() == "Held: age = 2.96."


def test_the_axis_follows_the_data():
    rows = mixreg.read_table(ROOT / "tests/cases/curve-beyond-class/data.csv")
    (panel,) = plots.lines(fit("y ~ day + I(day^2) | id", rows)).axes
    assert sorted(line.get_xdata().max() for line in panel.lines) == [3, 14]
    assert_allclose(panel.get_ylim(), [rows["y"].min(), rows["y"].max()], atol=1)
    assert panel.get_yscale() == "linear"


def test_each_kind_of_response_is_shown_in_its_own_way(table):
    assert plots.lines(fit("cost ~ t", table, 1, family="gamma")).axes[0].get_yscale() == "log"
    binary = fit("hit ~ t", table, 1, family="binomial")
    shares = plots.lines(binary).axes[0].collections[0].get_offsets()
    assert_allclose(shares, table.groupby("t")["hit"].mean().reset_index())
    assert plots.residuals(binary).axes[0].get_ylabel() == "Observed less fitted share"
    rated = plots.lines(fit("rating ~ z", table, 1, family="ordinal"))
    assert [panel.get_title() for panel in rated.axes] == [f"rating = {j}" for j in range(3)]


def test_counts_get_frequencies_and_normal_residuals(table):
    model = fit("count ~ z | id", table, family="poisson")
    (panel,) = plots.frequencies(model).axes
    observed = np.bincount(table["count"])
    assert [bar.get_height() for bar in panel.patches] == observed.tolist()
    chances = stats.poisson(model.predict_components(table)).pmf
    expected = [(chances(y) @ model.estimator.weights_).sum() for y in range(len(observed) - 1)]
    assert_allclose(panel.lines[-1].get_ydata()[:-1], expected)
    deviates = np.hstack(
        [p.collections[0].get_offsets()[:, 1] for p in plots.residuals(model).axes]
    )
    assert stats.kstest(deviates, "norm").pvalue > 0.01


def test_five_components_and_long_names_stay_inside_the_figure(table):
    y, t = "cost in $ and $ of " + "a very long name " * 9, "weeks " * 30 + "since"
    figure = plots.lines(
        fit(f"`{y}x` ~ `{t}` + z", table.rename(columns={"y": f"{y}x", "t": t}), 5)
    )
    figure.draw_without_rendering()
    (panel,) = figure.axes
    for artist in (figure.legends[0], panel.xaxis.label, panel.yaxis.label):
        corners = artist.get_window_extent().get_points()
        assert (corners >= 0).all() and (corners <= figure.bbox.max).all()
    assert len({line.get_color() for line in panel.lines}) == 5


def test_a_name_that_no_font_can_draw_is_replaced_with_a_warning(table, monkeypatch):
    monkeypatch.setattr(lettering.font_manager, "findSystemFonts", list)
    model = fit("体重 ~ t", table.rename(columns={"y": "体重"}))
    with pytest.warns(mixreg.MixregWarning, match="No installed font can draw '体重'"):
        assert plots.lines(model).axes[0].get_ylabel() == "Response"


def test_arrays_and_models_without_predictors_are_drawn(table):
    estimator = mixreg.MixtureRegression(2, random_state=0)
    for columns, count in ((["t"], 1), (["t", "z"], 2)):
        figure = plots.lines(estimator.fit(table[columns], table["y"]), table[columns], table["y"])
        assert len(figure.axes) == count
    assert sum(bar.get_height() for bar in plots.lines(fit("y ~ 1", table)).axes[0].patches) == 600
    profile = fit(["hit ~ 1", "y ~ 1"], table, 1, family=["binomial", "gaussian"])
    means = [panel.lines[0].get_ydata()[0] for panel in plots.lines(profile).axes]
    assert_allclose(means, table[["hit", "y"]].mean(), 1e-4)


def test_jupyter_shows_the_summary_and_the_picture(table, tmp_path):
    model = fit("`<b>` ~ t", table.rename(columns={"y": "<b>"}))
    model.save(tmp_path / "model.json")
    for page in (model._repr_html_(), mixreg.load(tmp_path / "model.json")._repr_html_()):
        assert "std error" in page and page.count("data:image/png") == 1 and "<b>" not in page
    assert "<img" not in mixreg.load(ROOT / "tests/stored/model_v1.json")._repr_html_()


def test_the_criterion_drawn_is_the_one_that_chose():
    table = pd.read_csv(ROOT / "tests" / "cases" / "one-skewed-line" / "data.csv")
    model = fit("y ~ .", table, [1, 2], shapes="compare")
    scores, panel = model.selection.table, plots.criteria(model, ["bicc"]).axes[0]
    assert (scores["bicc"].idxmin(), model.selection.chosen) == (2, 1)
    assert_allclose(panel.lines[0].get_ydata(), scores["bicc_shaped"])
    assert_allclose(panel.collections[0].get_offsets(), [[1, scores["bicc_shaped"].min()]])
