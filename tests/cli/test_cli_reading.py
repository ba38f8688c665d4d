"""Files, from the command line to the numbers that it prints."""

import io
import json

import pandas as pd
import pytest

from tests.support import ROOT

CASES = ROOT / "tests" / "cases"


def test_long_identifiers_fit_as_they_do_with_a_letter_before_them(run):
    path = CASES / "long-ids-merged" / "data.csv"
    table = pd.read_csv(path, dtype=str)
    table.assign(id="P" + table["id"]).to_csv("lettered.csv.gz", index=False)
    for file in (path, "lettered.csv.gz"):
        fit = json.loads(run("fit", file, "y ~ t | id", "-k", 2, "--json"))
        assert fit["log_likelihood"] == pytest.approx(-1576.80, abs=0.01)


def test_padded_identifiers_find_their_history(run):
    path = CASES / "padded-ids-history" / "data.csv"
    table = pd.read_csv(path, dtype=str)
    table.assign(id="P" + table["id"]).to_csv("lettered.csv", index=False)
    run("fit", path, "y ~ t | id", "-k", 2, "--out", "fit")
    padded, lettered = (
        pd.read_csv(io.StringIO(run("predict", "fit", file, "--history", file)))["weight_1"]
        for file in (path, "lettered.csv")
    )
    assert padded.tolist() == lettered.tolist()
    assert not padded.between(0.1, 0.9).any()
    pd.read_csv(path).to_parquet("numbers.parquet")  # which loses the zeros
    for new, history in ((path, "numbers.parquet"), ("numbers.parquet", path)):
        found = pd.read_csv(io.StringIO(run("predict", "fit", new, "--history", history)))
        assert found["weight_1"].tolist() == lettered.tolist()


def test_long_identifiers_find_their_history_in_another_kind_of_file(run):
    path = CASES / "long-ids-merged" / "data.csv"
    table = pd.read_csv(path, dtype={"id": "Int64"})
    table.reindex(range(len(table) + 1)).to_parquet("gap.parquet")  # the last row is empty
    printed = run("fit", "gap.parquet", "y ~ t | id", "-k", 2, "--out", "fit")
    assert "120 groups" in printed
    found = pd.read_csv(io.StringIO(run("predict", "fit", path, "--history", "gap.parquet")))
    assert found["weight_1"].nunique() > 31  # as many as floats would tell apart


def test_cells_below_a_limit_lead_to_a_censored_fit(run):
    path, model = CASES / "less-than-cells" / "data.csv", ("log(conc) ~ x", "-k", 1)
    assert "--censoring" in run("fit", path, *model, fails=True)
    table = pd.read_csv(path)
    below = -table["conc"].str.startswith("<").astype(int)
    table.assign(conc=table["conc"].str.lstrip("<"), side=below).to_csv("limits.csv", index=False)
    assert "0.823" in run("fit", "limits.csv", *model, "--censoring", "side")
