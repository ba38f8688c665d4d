"""Saved models of every version open, and a damaged one gives a result or a MixregError."""

import copy
import json
import time

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import mixreg
from tests.support import ROOT, two_lines

pytestmark = pytest.mark.filterwarnings("ignore")
STORED = ROOT / "tests" / "stored"
SECOND = sorted((STORED / "models_v2").glob("*.json"))
ROWS = pd.read_csv(STORED / "models_v2" / "rows.csv")
ODD = [
    None,
    True,
    -1,
    0,
    2,
    10**30,
    1e308,
    "nan",
    "inf",
    "",
    "poisson",
    [],
    [[]],
    [1],
    {},
    {"a": 1},
]


@pytest.mark.parametrize("path", SECOND, ids=lambda path: path.stem)
def test_a_model_of_version_two_predicts_as_it_did(path):
    model = mixreg.load(path)
    assert_allclose(model.predict(ROWS), ROWS[f"mean_{path.stem}"], rtol=1e-10)
    assert_allclose(model.density(ROWS), ROWS[f"density_{path.stem}"], rtol=1e-10)


@pytest.mark.parametrize("path", SECOND, ids=lambda path: path.stem)
@pytest.mark.parametrize("method", ["auto", "sandwich"])
def test_a_model_of_version_two_has_the_summary_that_its_release_gave(path, method):
    table = mixreg.load(path).summary(method).table
    stored = pd.read_csv(path.with_name("summaries.csv"))
    stored = stored[(stored["model"] == path.stem) & (stored["method"] == method)]
    pd.testing.assert_frame_equal(table, stored[table.columns].reset_index(drop=True), rtol=1e-7)


@pytest.mark.parametrize("name", ["growth", "shaped", "ordinal"])
def test_a_model_of_version_three_gives_the_densities_that_it_gave(name):
    rows = pd.read_csv(STORED / "models_v3" / "rows.csv")  # from tests/reference/models/sleepstudy
    model = mixreg.load(STORED / "models_v3" / f"{name}.json")
    assert_allclose(model.density(rows), rows[name], rtol=1e-9)


def test_a_model_of_version_one_keeps_its_errors_when_saved_again(tmp_path):
    old = json.loads((STORED / "model_v1.json").read_text())["estimator"]
    mixreg.load(STORED / "model_v1.json").save(tmp_path / "again.json")
    assert json.loads((tmp_path / "again.json").read_text())["format_version"] == 3
    model = mixreg.load(tmp_path / "again.json")
    errors = model.summary().table.query("kind == 'coefficient'")["std_error"]
    assert_allclose(errors, np.sqrt(np.diag(old["covariance"]))[:8])
    assert model.estimator.coef_.tolist() == old["fitted"]["coef_"]
    assert model.selection.choices["bic"] == 2
    with pytest.raises(mixreg.ConfigError, match="saved without its sandwich"):
        model.summary("sandwich")


def places(content, path=()):
    yield path
    keys = (
        content
        if isinstance(content, dict)
        else range(min(len(content), 2))
        if isinstance(content, list)
        else ()
    )
    for key in keys:
        yield from places(content[key], (*path, key))


def damaged(content, generator):
    content = copy.deepcopy(content)
    every = [path for path in places(content) if path and path[0] != "design"]
    *path, last = every[generator.integers(len(every))]
    parent = content
    for key in path:
        parent = parent[key]
    if generator.random() < 0.2:
        del parent[last]
    else:
        parent[last] = ODD[generator.integers(len(ODD))]
    return content


def use_table(model, rows):
    return (
        model.predict_interval(rows),
        model.posterior(rows),
        str(model.summary()),
        model.selection.choices,
    )


def use_arrays(model, rows):
    return model.predict([[1.0]]), model.sample([[1.0]], random_state=0)


@pytest.mark.parametrize(
    "source",
    [*SECOND, STORED / "model_v1.json", "MixtureRegression", "MREM"],
    ids=lambda s: getattr(s, "stem", s),
)
def test_a_damaged_model_gives_a_result_or_our_own_error(source, tmp_path):
    path, use, rows = tmp_path / "model.json", use_table, ROWS
    if isinstance(source, str):
        mixreg.save(getattr(mixreg, source)(2, random_state=0).fit(*two_lines()), path)
        source, use = path, use_arrays
    elif source.stem == "model_v1":
        rows = pd.read_csv(ROOT / "data/raw/NPreg.csv")[:5]
    content, generator, refused = json.loads(source.read_text()), np.random.default_rng(0), 0
    for _ in range(60):
        path.write_text(json.dumps(damaged(content, generator)))
        began = time.process_time()
        try:
            use(mixreg.load(path), rows)
        except mixreg.MixregError:
            refused += 1
        assert time.process_time() - began < 10  # a cap against hanging, not a measure of speed
    assert 10 < refused < 60


@pytest.mark.parametrize("family", ["gaussian", "skewed"])
def test_a_model_whose_concomitant_is_constant_is_fitted_and_opens(tmp_path, family):
    x, y = two_lines()
    table = pd.DataFrame({"x": x[:, 0], "y": y, "site": 1})
    options = {"family": family, "random_state": 0}
    mixreg.fit_formula("y ~ x", table, 2, concomitants="~ site", **options).save(tmp_path / "m")
    without = mixreg.fit_formula("y ~ x", table, 2, shapes="ignore", **options)
    assert_allclose(mixreg.load(tmp_path / "m").predict(table), without.predict(table), atol=1e-3)
