"""Times the default analysis of a table, with whichever mixreg is on the path.

Its arguments are a CSV file, a formula, and further options as JSON.
"""

import json
import sys
import time
import warnings

import pandas as pd

from mixreg import fit_formula

if __name__ == "__main__":
    warnings.simplefilter("ignore")
    table, formula, options = pd.read_csv(sys.argv[1]), sys.argv[2], json.loads(sys.argv[3])
    # The first term alone, on a few rows, loads the modules and the compiled code.
    brief = formula.split(" + ")[0] + "".join(formula.partition(" | ")[1:])
    fit_formula(brief, table.head(600), [1, 2], random_state=0, **options)
    began = time.process_time()
    model = fit_formula(formula, table, random_state=0, **options)
    print(time.process_time() - began, model.estimator.n_components)
