"""MSE and variance of the coefficients, misclassification, and the share of fits left out."""

import numpy as np
import pandas as pd

from mixreg.reproduction.estimates import MonteCarlo, StudySummary
from mixreg.runner.job import Job
from mixreg.runner.result_columns import read_mixture


def summarise(job: Job) -> pd.DataFrame:
    settings, results, summary = job.settings, job.read("fits"), StudySummary()
    count = results["replication"].nunique()
    monte_carlo = MonteCarlo(count, settings["published"], job.stream("bootstrap"))
    for (example, model), fits in results.groupby(["cell", "model"], sort=False):
        truth = np.array(settings["examples"][example]["coefficients"])
        keys = {"components": len(truth), "model": model}
        kept = fits["usable"].to_numpy()
        if example == "continuous" and str(model).partition(" by ")[0] in settings["exclude_from"]:
            kept = kept & (fits["recovered"].to_numpy() > settings["least_recovered"])
        errors = read_mixture(fits).coefficients - truth
        for k, j in np.ndindex(truth.shape):
            error = np.where(kept, errors[:, k, j], np.nan)
            centred = error - (error[kept].mean() if kept.any() else 0)
            name = f"{('intercept', 'slope')[j]}_{k + 1}"
            for statistic, values in (("mse", error**2), ("variance", centred**2)):
                estimate = monte_carlo.mean(values)
                summary.add("table_01", estimate, parameter=name, statistic=statistic, **keys)
        wrong = fits["misclassified"].to_numpy()
        rates = {
            "misclassified": monte_carlo.mean(wrong),
            "misclassified_in_kept": monte_carlo.mean(np.where(kept, wrong, np.nan)),
            "excluded": monte_carlo.rate(~kept),
        }
        for statistic, estimate in rates.items():
            summary.add("classification", estimate, statistic=statistic, **keys)
    return summary.frame()
