import json

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import mixreg
from mixreg import ConfigError, DataError, MixregWarning, MixtureRegression, fit_formula, plots
from tests.support import ROOT, two_lines


@pytest.fixture
def table():
    (x, y), rows = two_lines(), np.arange(300)
    group, code = np.array(["north", "south", "west"])[rows % 3], rows % 4 + 1
    return pd.DataFrame(
        {"x": x[:, 0], "y": y + 2 * (group == "west"), "group": group, "code": code}, rows + 100
    )


def fit(formula, table, k=2, **options):
    return fit_formula(formula, table, k, random_state=0, **options)


def test_a_formula_equals_its_columns_and_chooses_k(table):
    model = fit("y ~ x + I(x^2) + C(group)", table, range(1, 4))
    columns = np.column_stack(
        [table["x"], table["x"] ** 2, table["group"] == "south", table["group"] == "west"]
    )
    assert_allclose(
        model.estimator.coef_, MixtureRegression(random_state=0).fit(columns, table["y"]).coef_
    )


def test_loose_spellings(table):
    renamed = table.rename(columns={"x": "Dose (mg)", "y": "Réponse"}).drop(columns="code")
    expected = fit("y ~ x + group", table).estimator.coef_
    for formula in ("reponse ~ Dose (mg) + GROUP", "reponse ~ `dose (mg)` + group", "Réponse ~ ."):
        assert_allclose(fit(formula, renamed).estimator.coef_, expected)


@pytest.mark.parametrize("name", ["class", "site.code", "site code"])
def test_awkward_names_work_inside_functions(table, name):
    expected = fit("y ~ x + group + C(code)", table).estimator.coef_
    renamed = table.rename(columns={"code": name})
    assert_allclose(fit(f"y ~ x + group + C({name})", renamed).estimator.coef_, expected)


def test_missing_rows_are_counted_and_outputs_stay_aligned(table):
    table.loc[[103, 110], "x"], table.loc[120, "y"] = np.nan, np.nan
    with pytest.warns(MixregWarning, match=r"3 of 300 rows were dropped.*y: 1, x: 2"):
        model = fit("y ~ x + group", table)
    assert (model.n_rows, model.n_dropped) == (297, 3)
    assert list(model.posterior().index[model.posterior().isna().any(axis=1)]) == [103, 110, 120]
    predicted = model.predict(table)
    assert list(predicted.index[predicted.isna()]) == [103, 110]
    assert predicted[130] == pytest.approx(model.predict(table.loc[[130]]).item())


@pytest.mark.parametrize("missing", ["rem", "mrem"])
def test_filling_warns_of_its_bias(table, missing):
    table.loc[[103, 110], "x"] = np.nan
    with pytest.warns(MixregWarning, match="2 rows were filled.*biases"):
        model = fit("y ~ x + group", table, missing=missing)
    assert (model.n_rows, model.n_dropped, model.n_filled) == (300, 0, 2)
    assert model.posterior().notna().all(axis=None)


def test_new_rows_with_some_levels_work_and_an_unseen_level_is_named(table):
    model = fit("y ~ x + group + C(code)", table)
    some = table.query("group == 'west' and code == 3")
    assert_allclose(model.predict(some.astype({"code": float})), model.predict(table)[some.index])
    for column, level in (("group", "east"), ("code", 9)):
        with pytest.raises(
            DataError, match=f"{column} has the level '{level}', which the fit never saw"
        ):
            model.predict(some.assign(**{column: level}))


@pytest.mark.parametrize(
    ("formula", "error", "message"),
    [
        ("y ~ z", DataError, "no column 'z'"),
        ("y ~ x +", ConfigError, "cannot be read"),
        ("x + y", ConfigError, "one response"),
        ("group ~ x", DataError, "should hold numbers"),
        ("y ~ log(x - 1)", DataError, r"is undefined in row \d+"),
        ("y ~ C(x)", DataError, "identifier"),
        ("y ~ poly(x, 100000)", DataError, "limits"),
        ("y ~ 0", DataError, "no terms"),
        ("y ~ x.abs()", ConfigError, "not allowed"),
        ("y ~ I(x + 9**9**9)", ConfigError, "not allowed"),
        ("y ~ np.load(x)", ConfigError, "not allowed"),
        ("y ~ log(x, print(1))", ConfigError, "not allowed"),
    ],
)
def test_a_bad_formula_is_explained(table, formula, error, message):
    with pytest.raises(error, match=message):
        fit(formula, table)


def test_an_interaction_of_large_factors_is_refused_before_it_is_built():
    rows = np.arange(200_000)
    with pytest.raises(DataError, match="160,001 columns"):
        fit("y ~ C(a):C(b)", pd.DataFrame({"y": rows, "a": rows % 400, "b": rows // 500}))


@pytest.mark.filterwarnings("ignore::mixreg.MixregWarning")
@pytest.mark.parametrize(
    "formula",
    [
        "y ~ x * C(code, contr.sum) + group",
        "y ~ poly(x, 2)",
        "y ~ 0 + bs(x, df=4) + group",
        "scale(y) ~ center(x)",
        "y ~ 1",
    ],
)
def test_a_loaded_model_predicts_identically(table, tmp_path, formula):
    model = fit(formula, table, [2, 3], concomitants="~ scale(x) + C(code)")
    model.save(tmp_path / "model.json")
    loaded, some = mixreg.load(tmp_path / "model.json"), table.query("group == 'west' and code > 2")
    for method in ("predict", "predict_interval", "posterior", "density"):
        assert_array_equal(getattr(loaded, method)(some), getattr(model, method)(some))
    assert_allclose(loaded.predict(some), model.predict(table)[some.index])
    pd.testing.assert_frame_equal(loaded.summary().table, model.summary().table)
    assert loaded.selection.choices == model.selection.choices


@pytest.mark.parametrize("model", [MixtureRegression(random_state=0), mixreg.REM(), mixreg.MREM()])
def test_plain_estimators_are_saved_too(table, tmp_path, model):
    extra = {"concomitants": table[["group"]]} if isinstance(model, MixtureRegression) else {}
    mixreg.save(model.fit(table[["x"]], table["y"], **extra), tmp_path / "model.json")
    loaded = mixreg.load(tmp_path / "model.json")
    assert loaded.get_params() == model.get_params()
    assert_array_equal(loaded.predict(table[["x"]], **extra), model.predict(table[["x"]], **extra))


def test_a_model_stored_in_format_1_still_opens():
    folder = ROOT / "tests" / "stored"
    rows, model = pd.read_csv(folder / "predictions_v1.csv"), mixreg.load(folder / "model_v1.json")
    assert_allclose(model.predict(rows), rows["mean"], rtol=1e-12)
    assert model.summary().method == "information"


def test_loading_runs_no_code_and_refuses_damage(table, tmp_path):
    path, marker = tmp_path / "model.json", tmp_path / "ran"
    fit("y ~ x + group", table).save(path)
    text = path.read_text()
    edits = {
        "not allowed": text.replace("y ~ x", f"y ~ I(open('{marker}', 'w').write('') + x)"),
        "Upgrade mixreg": json.dumps(json.loads(text) | {"format_version": 99}),
        "damaged": text[: len(text) // 2],
        "inconsistent": text.replace('"n_features_in_": 3', '"n_features_in_": 4'),
        "not a saved model": "[1]",
    }
    for message, edited in edits.items():
        path.write_text(edited)
        with pytest.raises(DataError, match=message):
            mixreg.load(path).predict(table)
    assert not marker.exists()


def test_plots_show_the_fit(table):
    model = fit("y ~ x", table.query("group != 'west'"), [1, 2])
    (panel,) = plots.lines(model).axes
    assert sum(len(points.get_offsets()) for points in panel.collections) == 200
    for line, slope in zip(panel.lines, model.estimator.coef_[:, 0], strict=True):
        assert np.polyfit(*line.get_data(), 1)[0] == pytest.approx(slope)
    assert [sum(bar.get_height() for bar in p.patches) for p in plots.rootogram(model).axes] == [
        200,
        200,
    ]
    errors = np.concatenate(
        [p.collections[0].get_offsets()[:, 1] for p in plots.residuals(model).axes]
    )
    assert errors.std() == pytest.approx(1, abs=0.1)
    assert_allclose(
        plots.criteria(model).axes[0].lines[0].get_ydata(),
        model.selection.table["bicc_shaped"],
    )
    assert plots.lines(fit("y ~ x + group", table)).axes[0].get_xlabel() == "x"
