"""The scorecard follows its rule, can fail, and has errors of the right size."""

import numpy as np
import pandas as pd
import pytest

from mixreg.reproduction import evidence, scorecard
from mixreg.reproduction.claims import Claim, judge, share_lowest
from mixreg.reproduction.estimates import Estimate, MonteCarlo, StudySummary, samples
from mixreg.reproduction.scorecard import beside_published, is_informative, read_published, score
from tests.runner.support import score_study
from tests.support import ROOT

WEIGHTS = [[0.2, 0.8], [0.5, 0.5], [0.7, 0.3]]
# Table 4's cells, with as little as possible of the rest.
DESIGN = {
    "replications": {"smoke": 200, "block": 200, "later_block": 200},
    "random_starts": 1,
    "max_iter": 300,
    "folds": [2],
    "designs": {
        "two": {"weights": WEIGHTS},
        "three": {"sizes": [100], "weights": [[0.3, 0.3, 0.4]]},
    },
}


def verdict(estimate, value="1.00", flag="", stand_in="", statistic="mse"):
    keys = {"n": ["5"], "statistic": statistic}
    published = pd.DataFrame(keys | {"value": value, "decimals": "2", "flag": flag, "note": ""})
    summary = StudySummary(stand_in)
    summary.add("table", estimate, n=5.0, statistic=statistic)
    return score(published, list(keys), summary.frame()).iloc[0]


def compare(estimates, values):
    """One table with a cell for each method, beside these published values."""
    summary, methods = StudySummary(), [f"m{i}" for i in range(len(values))]
    for method, estimate in zip(methods, estimates, strict=True):
        summary.add("table", estimate, method=method, statistic="mse")
    published = pd.DataFrame({"method": methods, "value": [f"{v:.6f}" for v in values]})
    cells = score(published.assign(decimals="6", flag="", note=""), ["method"], summary.frame())
    return beside_published(summary.frame(), cells.assign(informative=True))


def test_the_rule_at_its_edges():
    # With 3 times the published replications, the two errors add up to twice ours.
    inside, outside = (verdict(Estimate(1 + gap, 0.1, 300, 100)) for gap in (0.604, 0.606))
    assert (inside["verdict"], outside["verdict"]) == ("match", "differs")
    assert inside["tolerance"] == pytest.approx(3 * 2 * 0.1 + 0.005)
    assert inside["z"] == pytest.approx(3.02)
    assert [verdict(Estimate(value))["verdict"] for value in (0.9951, 1.0051)] == [
        "match",
        "differs",
    ]
    assert verdict(Estimate(9.0), flag="suspect")["verdict"] == "suspect"
    assert verdict(Estimate(1.0), stand_in="synthetic")["verdict"] == "not_run"
    assert verdict(Estimate(np.nan))["verdict"] == "not_run"
    assert verdict(Estimate(np.nan, contradicted=True))["verdict"] == "differs"


def test_a_cell_is_informative_if_a_wrong_result_could_miss_it():
    statistics = ["mse", "mse", "bias", "correct", "correct", "mse"]
    values = ["1.00", "1.00", "-1.00", "0.99", "1.00", "1.00"]
    published = pd.DataFrame({"statistic": statistics, "value": values})
    found = is_informative(published, pd.Series([0.5, 0.51, 0.1, 0.01, 0.01, np.nan]))
    assert found.tolist() == [True, False, True, True, False, False]


def test_the_pilot_and_not_the_run_decides_which_cells_are_informative(tmp_path):
    (tmp_path / "table.csv").write_text("n,value,decimals,flag,note\n1,1.0,1,,\n2,1.0,1,,\n")
    pilot = pd.DataFrame({"table": "table", "row": [2, 1], "tolerance": [0.1, 9.0]})
    for se in (0.001, 100):
        summary = StudySummary()
        for n in (1, 2):
            summary.add("table", Estimate(1.0, se), n=n)
        cells = scorecard.score_study(summary.frame(), {"table": tmp_path / "table.csv"}, pilot)
        assert cells["informative"].tolist() == [False, True]


def test_what_wrong_results_would_score():
    values = [1, 1.2, 5]
    compared = compare([Estimate(value, 0.3 / 18**0.5) for value in values], values)  # within 0.3
    assert evidence.Share.of(compared) == evidence.Share(3, 3)
    assert evidence.if_inflated(compared) == evidence.Share(2, 3)
    # Each of the first two matches one of its two rivals.
    assert evidence.if_shuffled(compared, ["method"], ["method"]) == evidence.Share(1, 3)


def test_a_tables_interval_allows_for_shared_samples():
    generator = np.random.default_rng(0)

    def gap(factor):
        """Twelve cells that move together, as when all use the same samples."""
        shared = generator.normal(size=(2, 100, 1)) + 0.3 * generator.normal(size=(2, 100, 12))
        ours, theirs = 5 + shared
        monte_carlo = MonteCarlo(100, 100, generator)
        estimates = [monte_carlo.mean(factor * column) for column in ours.T]
        compared = compare(estimates, theirs.mean(axis=0))
        return evidence.gaps(compared).assign(match=evidence.Share.of(compared).value)

    same, higher = (pd.concat(gap(factor) for _ in range(n)) for factor, n in [(1, 60), (1.07, 12)])
    assert same["one_sided"].mean() < 0.15
    assert np.log(same["upper"] / same["ratio"]).mean() == pytest.approx(
        1.96 * 2**0.5 / 50, rel=0.1
    )
    assert higher["one_sided"].mean() > 0.4
    assert higher["match"].mean() > 0.6


@pytest.mark.parametrize(
    ("ours", "published", "built_in", "as_run", "finding"),
    [
        ([1, 2], [1, 2], "", True, "confirmed"),
        ([1, 2], [1, 2], "assumed", True, "by_construction"),
        ([1, 4], [1, 2], "", False, "contradicted"),
        ([1, 4], [1, 2], "", True, "unreproduced"),
        ([1, 2], [1, 4], "", True, "self_contradicted"),
        ([1, 3.005], [1, 2], "", False, "negligible"),
        ([1, 2.995], [1, 2], "", False, "negligible"),
        ([1, 2], [1, 3.005], "", False, "confirmed"),
    ],
)
def test_a_claim_is_measured_on_the_papers_own_numbers(ours, published, built_in, as_run, finding):
    def claims(summary):
        return [Claim("All under 3", "", np.fmax.reduce(samples(summary)), "<", 3, "", built_in)]

    compared = compare([Estimate(value) for value in ours], published)
    (row,) = judge("study", claims, compared, as_run).to_dict("records")
    assert (row["value"], row["published_value"]) == (max(ours), max(published))
    assert row["finding"] == finding
    assert (row["verdict"] == "undecided") == (finding in ("by_construction", "negligible"))


@pytest.mark.parametrize("ours", [2, 4])
def test_a_claim_that_rests_on_our_assumption_counts_neither_way(ours):
    def claims(summary):
        return [Claim("Under 3", "", samples(summary)[0], "<", 3, rests_on="our design")]

    (row,) = judge("study", claims, compare([Estimate(ours)], [2]), False).to_dict("records")
    assert (row["verdict"], row["finding"]) == ("undecided", "conditional")
    assert row["note"] == "our design"


@pytest.mark.parametrize(
    ("rival", "finding"), [(1.1, "confirmed"), (0.995, "negligible"), (0.9, "contradicted")]
)
def test_a_narrow_loss_is_not_held_against_a_method(rival, finding):
    def claims(summary):
        own, other = (samples(summary, method=name) for name in ("m0", "m1"))
        strict, lenient = (share_lowest(own, [other], slack) for slack in (0, 0.01))
        return [Claim("m0 wins", "", strict, ">", 0.5, lenient=lenient)]

    compared = compare([Estimate(1), Estimate(rival)], [1, 2])
    assert judge("study", claims, compared, False)["finding"].item() == finding


def test_errors_of_rates_and_quantiles_match_theory():
    generator = np.random.default_rng(0)
    monte_carlo = MonteCarlo(2000, 2000, generator)
    assert monte_carlo.rate(np.zeros(2000)).se > 0
    assert monte_carlo.rate(np.arange(2000) < 600).se == pytest.approx(
        (0.21 / 2000) ** 0.5, rel=0.01
    )
    median = monte_carlo.quantiles(generator.normal(size=2000))["median"]
    assert median.se == pytest.approx((np.pi / 2 / 2000) ** 0.5, rel=0.3)


def test_a_claim_is_decided_only_beyond_its_error():
    noise = np.append(0, np.random.default_rng(0).normal(size=200))
    verdicts = [Claim("", "", value + noise, ">", 0).verdict for value in (3, 1, -3, np.nan)]
    assert verdicts == ["holds", "undecided", "fails", "undecided"]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("algorithms")


def table_4(folder, seed=1, **reading):
    """Scored here, since the scorecard would not take DESIGN for the paper's."""
    _, summary = score_study(
        folder, "algorithms", DESIGN | {"readings": {"as_run": reading}}, seed=seed
    )
    published, keys = read_published(ROOT / "data/published/algorithms/table_04.csv")
    return score(published, keys, summary[summary["table"] == "table_04"])


def share_differing(cells, pattern=""):
    return (cells.loc[cells["cell"].str.contains(pattern), "verdict"] == "differs").mean()


def test_the_true_start_table_reproduces(folder):
    assert (table_4(folder)["verdict"] == "match").mean() > 0.95


@pytest.mark.parametrize(
    ("mistake", "hit"),
    [
        ({"keep_posterior": False}, "=[cs]em parameter=sigma"),
        ({"scale_parameter": "variance"}, "=sigma"),
    ],
)
def test_a_mistake_turns_cells_to_differs(folder, mistake, hit):
    assert share_differing(table_4(folder), hit) < 0.05
    assert share_differing(table_4(folder, **mistake), hit) > 0.3


def test_one_seed_scored_against_another_gives_standard_normal_z(folder):
    ours, other = (score_study(folder, "algorithms", DESIGN, seed=seed)[1] for seed in (1, 2))
    ours, other = (
        rows[rows["table"].isin(["table_04", "table_06", "table_11", "table_13"])]
        for rows in (ours, other)
    )
    keys = ["configuration", "n", "pi1", "pi2", "algorithm", "parameter", "statistic"]
    published = (
        other[keys]
        .assign(value=other["ours"], decimals="9", flag="", note="")
        .reset_index(drop=True)
    )
    z = score(published, keys, ours)["z"]
    assert z.count() > 1000
    assert 0.85 < z.std() < 1.15
