"""The report's tables, and the commands that question a saved model."""

import io
import json
import shlex
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import mixreg

FORMULA = "count ~ t + `dose_%` + g | id"


@pytest.fixture
def table(run):
    generator, subject = np.random.default_rng(0), np.arange(300) // 3
    t, second, g = np.arange(300) % 3, subject % 3 == 0, generator.choice(["a", "<b>"], 300)
    columns = {"t": t, "g": g, "dose_%": generator.normal(size=300), "later": 2.0 * second}
    counts = generator.poisson(np.exp(np.where(second, 3 - 0.5 * t, 0.3 * t) + 0.3 * (g == "a")))
    rows = pd.DataFrame({"id": [f"=s{j}" for j in subject], "count": counts, **columns})
    rows.assign(count=rows["count"].mask(rows.index == 4)).to_csv("in.csv", index=False)
    return pd.read_csv("in.csv")


def read(text):
    return pd.read_csv(io.StringIO(text))


def test_the_report_and_the_commands_give_the_same_answers(run, table):
    fit = ("fit", "in.csv", FORMULA, "-k", 2, "--family", "poisson", "--shared", "~ g")
    printed = run(*fit, "--effects", "--describe", "later", "--relate", "t", "--out", "o")
    assert "Average marginal effects" in printed and "Other variables" in printed
    for name, command in {
        "covariance": ["covariance", "o"],
        "comparisons": ["compare", "o"],
        "curves": ["curves", "o/model.json"],
        "effects": ["effects", "o", "in.csv"],
        "related": ["relate", "o", "in.csv", "later"],
        "memberships_by_subject": ["memberships", "o", "in.csv"],
    }.items():
        found, written = read(run(*command)), pd.read_csv(f"o/{name}.csv")
        pd.testing.assert_frame_equal(found, written, rtol=0.02 if name == "effects" else 1e-6)
    assert_allclose(pd.read_csv("o/related.csv")["estimate"], [0, 2], atol=0.01)
    rows = pd.read_csv("o/memberships.csv")
    assert list(rows) == ["row", "component", "posterior_1", "posterior_2", "id"]
    assert rows["id"].tolist() == [f"'{name}" for name in table["id"]]
    result, page = json.loads(Path("o/fit.json").read_text()), Path("o/index.html").read_text()
    assert [test["term"] for test in result["comparisons"]] == ["Intercept", "t", "dose_%"]
    assert "t differs between the rows of id" in result["warnings"][-1]
    assert "<b>" not in page and "rate ratio" in page and Path("o/frequencies.png").exists()

    advice = shlex.split(printed.split("more precise: ")[1].splitlines()[0])
    again = json.loads(run(*fit[:-2], *advice, "--json", "--out", "o"))
    assert again["n_parameters"] == result["n_parameters"] - 1
    assert not Path("o/effects.csv").exists()


def test_curves_take_values_and_wrong_requests_are_named(run, table):
    model = mixreg.fit_formula(FORMULA, table, 2, family="poisson", shapes="ignore")
    model.save("model.json")
    asked = ("curves", ".", "t", "--at", "g=a", "--at", "dose_%=1", "--value", "0.5")
    found = read(run(*asked, "--plot", "figure.pdf"))
    expected = model.predict_components({"t": [0.5], "g": ["a"], "dose_%": [1]})
    assert_allclose(found["mean"], expected.iloc[0])
    assert set(found["held g"]) == {"a"} and Path("figure.pdf").read_bytes().startswith(b"%PDF")
    for command, message in [
        (("curves", ".", "u"), "no predictor 'u'"),
        (("curves", ".", "--at", "g"), "as in age=40"),
        (("curves", ".", "--value", "soon"), "cannot be 'soon'"),
        (("curves", ".", "--plot", "figure.doc"), "must end in .png"),
        (("compare", ".", "u"), "Its terms are"),
        (("relate", ".", "in.csv", "latr"), "Did you mean 'later'"),
        (("effects", ".", "in.csv", "--out", "in.csv"), "overwrite the input"),
        (("fit", "in.csv", FORMULA, "--relate", "latr"), "Did you mean 'later'"),
    ]:
        assert message in run(*command, fails=True)


@pytest.fixture
def model(table):
    options = {"family": "poisson", "shared": "~ g", "shapes": "ignore", "random_state": 0}
    return mixreg.fit_formula(FORMULA, table, 2, **options)


def test_estimates_stand_side_by_side_with_shared_terms_once(model):
    found, summary = model.estimates(), model.summary().table.set_index(["term", "component"])
    numbers = found.table.set_index("term")
    assert_allclose(
        numbers.loc["t", ["estimate_1", "estimate_2"]].tolist(), summary.loc["t", "estimate"]
    )
    assert numbers.loc["t", "ratio_upper_2"] == pytest.approx(
        np.exp(summary.loc[("t", 2), "upper"])
    )
    assert numbers.loc["t", "p_differ"] == model.compare("t").p_value
    assert numbers["estimate_shared"].dropna().to_dict() == {
        "g[T.a]": summary.loc[("g[T.a]", 1), "estimate"]
    }
    assert np.isnan(numbers.loc["g[T.a]", "estimate_1"])
    assert (
        found.to_latex().count(r"\multicolumn{2}{c}") == 2 == found.to_html().count('colspan="2"')
    )
    assert r"dose\_\%" in found.to_latex()


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="LaTeX is not installed")
def test_the_latex_compiles_and_fits_the_page(model):
    start = r"\documentclass{article}\usepackage{booktabs}\begin{document}"
    Path("paper.tex").write_text(f"{start}\n{model.estimates().to_latex()}\\end{{document}}\n")
    subprocess.run(["pdflatex", "-halt-on-error", "paper.tex"], check=True, capture_output=True)
    assert "Overfull" not in Path("paper.log").read_text()
