"""Designs taken through the steps of a fit, with least squares in place of a mixture."""

import json

import numpy as np
import pandas as pd

from mixreg.analysis.encoding import to_plain
from mixreg.formula.design import GROUPS, OFFSET, PREDICTORS, RESPONSE, Design
from tests.support import ROOT

TABLE = pd.read_csv(ROOT / "tests" / "reference" / "lm_formulas.csv")
FURTHER = TABLE.join(pd.read_csv(ROOT / "tests" / "reference" / "lm_further.csv"))


def usable(design, table, *parts):
    columns = design.columns(table, *parts)
    return columns[~design.gaps(columns, *parts).any(axis=1)]


def learn(formula, table=TABLE, concomitants=None, **options):
    design = Design.for_table(formula, concomitants, table, **options)
    columns = usable(design, table, *design.parts)
    design.learn_levels(columns)
    for part in design.parts:
        if part != GROUPS:
            design.matrix(part, columns, table.index)
    return design


def matrix(design, table=TABLE, part=PREDICTORS, **options):
    return design.matrix(part, design.columns(table, part), table.index, **options)


def stored(design):
    return json.loads(json.dumps(to_plain(design.to_stored())))


def reloaded(design):
    return Design.from_stored(stored(design))


def linear_parts(design, table):
    """X with its intercept, the offset, and y."""
    x = matrix(design, table).to_numpy()
    offset = matrix(design, table, OFFSET).to_numpy()[:, 0] if OFFSET in design.parts else 0
    ones = np.ones((len(table), int(design.has_intercept)))
    return np.hstack([ones, x]), offset, matrix(design, table, RESPONSE).to_numpy()[:, 0]
