"""What Figures 1-3 show: each cluster's line, and its smoothed density on a coarse grid.

Points would redistribute the rows of the authors' files.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from scipy.ndimage import gaussian_filter

from mixreg.fitting.papers import rem
from mixreg.reproduction.estimates import select
from mixreg.runner.job import Job
from mixreg.runner.result_columns import read_mixture

_BINS = 48
_SMOOTHING = 1.2  # in bins
_SHADES = 50


def _clusters(pair: pd.Series, fits: pd.DataFrame) -> Iterator[dict[str, Any]]:
    fit = select(fits, cell=pair["cell"], method="mrem")
    mixture, points = read_mixture(fit)[0], pair["train"].reshape(-1, 2)
    inverse = np.broadcast_to(fit["inverse"].iloc[0], (mixture.n_components, 1, 2))
    filler = rem.RemFit(mixture, inverse, np.nanmean(points, axis=0))
    x, y = filler.fill(points[:, :1], points[:, 1])
    labels = mixture.log_joint(x, y).argmax(axis=1)
    # Round limits, since the least and greatest values are rows too.
    limits = [np.round(v.mean() + np.array([-2.6, 2.6]) * v.std(), 2) for v in (x, y)]
    for k, (intercept, slope) in enumerate(mixture.coefficients):
        counts = np.histogram2d(x[labels == k, 0], y[labels == k], _BINS, limits)[0]
        density = gaussian_filter(counts, _SMOOTHING).T
        yield {
            **pair[["cell", "loss_ratio", "stand_in"]],
            "intercept": intercept,
            "slope": slope,
            "limits": np.ravel(limits),
            "density": np.round(_SHADES * density / (density.max() or 1)).ravel() / _SHADES,
        }


def densities(job: Job) -> pd.DataFrame:
    pairs, fits = job.read("data"), job.read("fits")
    return pd.DataFrame(row for i in (0, 1, -1) for row in _clusters(pairs.iloc[i], fits))
