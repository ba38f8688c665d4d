"""Tables 5-10, from the criteria of every fit."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from mixreg.inference.criteria import CRITERIA
from mixreg.model.mixture import Array
from mixreg.reproduction.estimates import Estimate, MonteCarlo, StudySummary
from mixreg.runner.job import Job
from mixreg.runner.result_columns import read_mixture
from mixreg.studies.order_selection.odds import Odds, design_matrix, error_at_zero, odds_ratios
from mixreg.studies.order_selection.ranges import relative_total, squared_errors

_SIGNIFICANT = 0.05
_CHOOSERS = [*CRITERIA, "validation"]
_SAMPLE = ["cell", "replication"]
_FACTORS = ["misspecification", "components", "proportions", "n", "most_fitted", "min_separation"]


def _choices(
    criteria: pd.DataFrame, truths: pd.DataFrame, settings: Mapping[str, Any]
) -> pd.DataFrame:
    """For one block and penalty, a row for each data set: what each criterion chose, and more."""
    frames = []
    for cell, fits in criteria.groupby("cell", sort=False):
        truth = truths.loc[[(cell, r) for r in fits["replication"].unique()]]
        # By data set, K and criterion. A K may have been fitted to some of the data sets only.
        order = fits["fitted_components"].to_numpy()
        place = pd.factorize(fits["replication"])[0], order - 1
        values = np.full((len(truth), order.max(), len(_CHOOSERS)), np.inf)
        usable = np.zeros(values.shape[:2], bool)
        values[place], usable[place] = fits[_CHOOSERS].to_numpy(), fits["usable"]
        columns: dict[str, Array] = dict(zip(_CHOOSERS, 1 + values.argmin(axis=1).T, strict=True))
        for k in range(truth["most_fitted"].iloc[0]):  # a K that was not fitted has no fit
            columns[f"usable_{k + 1}"] = usable[:, k : k + 1].sum(axis=1) > 0
        columns["max_estimated"] = (usable * np.arange(1, order.max() + 1)).max(axis=1)
        right = fits[order == truth["components"].iloc[0]]
        errors = squared_errors(read_mixture(right), read_mixture(truth))
        columns["rmse"] = np.where(
            right["usable"], np.sqrt(relative_total(errors, settings)), np.nan
        )
        own = pd.DataFrame({"penalty": fits["penalty"].iloc[0], **columns}, truth.index)
        frames.append(pd.concat([truth[_FACTORS], own], axis=1))
    return pd.concat(frames).reset_index()


@dataclass(frozen=True)
class _Tables:
    """Adds the tables. Groups of samples are sorted by replication, then by cell."""

    summary: StudySummary
    monte_carlo: MonteCarlo

    def groups(
        self, samples: pd.DataFrame, *names: str
    ) -> list[tuple[dict[str, Any], pd.DataFrame]]:
        grouped = samples.groupby(list(names), sort=False)
        return [(dict(zip(names, levels, strict=True)), group) for levels, group in grouped]

    def rate(self, table: str, events: Any, **keys: Any) -> None:
        self.summary.add(table, self.monte_carlo.rate(np.asarray(events)), **keys)

    def convergence(self, samples: pd.DataFrame) -> None:
        for keys, group in self.groups(samples, "misspecification", "components", "penalty"):
            for k in range(1, group["most_fitted"].min() + 1):
                usable, own = group[f"usable_{k}"].to_numpy(bool), keys | {"fitted_components": k}
                self.rate("table_05", usable, statistic="convergence_rate", **own)
                if k == keys["components"] == 3:
                    published_size = group["cell"].nunique() * self.monte_carlo.published
                    failures = self.monte_carlo.rate(~usable, out_of=published_size)
                    self.summary.add("table_05", failures, statistic="failures", **own)

    def estimation(self, samples: pd.DataFrame) -> None:
        names = ("misspecification", "components", "proportions", "n", "penalty")
        for keys, group in self.groups(samples[samples["components"] > 1], *names):
            estimate = self.monte_carlo.mean(group["rmse"].to_numpy())
            self.summary.add("table_06", estimate, statistic="relative_rmse", **keys)

    def success(self, table: str, samples: pd.DataFrame, target: str) -> None:
        for keys, group in self.groups(samples, "misspecification", "penalty"):
            for name in CRITERIA:
                gap: Array = np.sign(group[name] - group[target]).to_numpy()
                for statistic, sign in (("underfit", -1), ("correct", 0), ("overfit", 1)):
                    self.rate(table, gap == sign, criterion=name, statistic=statistic, **keys)

    def one_component(self, samples: pd.DataFrame) -> None:
        names = ("misspecification", "components", "n", "penalty")
        for keys, group in self.groups(samples[samples["components"] == 1], *names):
            for name in CRITERIA:
                self.rate("table_09", group[name] == 1, criterion=name, statistic="correct", **keys)

    def _odds_draws(self, odds: Odds) -> Array | None:
        """The bootstrap to first order, so that odds from the same samples move together."""
        if odds.influence is None:
            return None
        count = self.monte_carlo.replications
        shifts = self.monte_carlo.mean(count * odds.influence.reshape(count, -1).sum(axis=1))
        return None if shifts.draws is None else odds.ratio * np.exp(shifts.draws)

    def odds(self, samples: pd.DataFrame) -> None:
        samples = samples[samples["components"] > 1]
        terms, penalty = design_matrix(samples), samples["penalty"].iloc[0]
        for name in CRITERIA:
            success = (samples[name] == samples["components"]).to_numpy()
            for (factor, contrast), odds in odds_ratios(terms, success).items():
                ratio, level = odds.ratio, terms[factor, contrast]
                se = ratio * odds.log_se if ratio else error_at_zero(level, success)
                estimate = self.monte_carlo.estimate(ratio, se, self._odds_draws(odds))
                estimate = replace(estimate, contradicted=bool(np.isinf(ratio)))
                keys = {"penalty": penalty, "criterion": name, "factor": factor}
                keys["contrast"] = contrast
                mark = "*" if odds.p_value < _SIGNIFICANT else ""
                self.summary.add("table_10", estimate, statistic="odds_ratio", mark=mark, **keys)
                self.summary.add("table_10_p", Estimate(odds.p_value), statistic="p_value", **keys)


def summarise(job: Job) -> pd.DataFrame:
    truths = job.read("truths").set_index(_SAMPLE)
    if job.settings["interaction_in_separation"]:
        truths["min_separation"] = truths["widened_separation"].fillna(truths["min_separation"])
    blocks = [_choices(block, truths, job.settings) for block in job.each("criteria")]
    samples = pd.concat(blocks).sort_values("replication", kind="stable")
    penalised = samples[samples["penalty"] == job.settings["penalty"]]
    generator, count = job.stream("bootstrap"), samples["replication"].nunique()
    tables = _Tables(StudySummary(), MonteCarlo(count, job.settings["published"], generator))
    unpenalised_first = samples.sort_values("penalty", ascending=False, kind="stable")
    tables.convergence(unpenalised_first)
    tables.estimation(unpenalised_first)
    tables.success("table_07", samples, "components")
    tables.success("table_08", penalised, "validation")
    tables.one_component(penalised)
    tables.odds(penalised)
    return tables.summary.frame().assign(interaction=str(job.settings["interaction"]))
