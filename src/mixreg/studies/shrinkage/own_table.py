"""A user's own table as the bone population."""

import pandas as pd

from mixreg.runner.job import Job
from mixreg.tables.columns import find_column, numeric_column
from mixreg.tables.reading import read_table


def read(job: Job) -> pd.DataFrame:
    table = read_table(job.files["table"])
    names = {"y": job.settings["response"]}
    names |= {f"x{j + 1}": name for j, name in enumerate(job.settings["predictors"])}
    columns = {ours: numeric_column(find_column(table, name)) for ours, name in names.items()}
    return pd.DataFrame(columns).dropna().assign(stand_in="your own table, not the paper's data")
