"""Writes models.jsonl with release 81b3f9b, which must be first on the path."""

import json
from pathlib import Path

import pandas as pd

import mixreg

FORMULAS = [
    "y ~ I(10 * age %/% 10)",
    "y ~ sin(2 * pi * age %% 12 / 12)",
    "y ~ bs(x, knots = c(6, 3))",
    "y ~ bs(x, knots = c(3, 60), degree = 1)",
    "y ~ C(factor(site), contr.treatment(3))",
    "y ~ x + offset(z) + offset(z)",
    "y ~ ifelse(smoker == 1, packs, 0)",
    "y ~ I(packs %in% c(1, 2, 3, 4, 5))",
    "y ~ I(age %% 12 * 2) + I(10 * age // 7)",
    "y ~ bs(x, knots = c(3, 6)) + g * round(z)",
    "y ~ C(k, contr.treatment(5)) + C(g, contr.helmert(3))",
    "y ~ ifelse(smoker == 1, NA, 0)",
    "ym ~ scale(x) + I(z > median(z))",
]

folder = Path(__file__).parent
files = [folder.parents[1] / "reference" / f"lm_{name}.csv" for name in ("formulas", "further")]
table = pd.concat(map(pd.read_csv, files), axis=1).assign(NA=lambda table: table["w"])
with (folder / "models.jsonl").open("w") as file:
    for formula in FORMULAS:
        model = mixreg.fit_formula(formula, table, 1, outliers="keep", random_state=0)
        model.save(path := folder / "model.json")
        entry = {"formula": formula, "predict": list(model.predict(table[:6]))}
        print(json.dumps(entry | {"model": json.loads(path.read_text())}), file=file)
        path.unlink()
