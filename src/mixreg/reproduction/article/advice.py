"""The numbers in the article's advice for practice, from the recorded experiments."""

import pandas as pd


def _means(results: pd.DataFrame, experiment: str, measure: str, cells: str = "") -> pd.Series:
    """By method, over the cells whose names match a pattern."""
    rows = results[(results["experiment"] == experiment) & (results["measure"] == measure)]
    return rows[rows["cell"].str.contains(cells)].groupby("method")["value"].mean()


def advice_numbers(results: pd.DataFrame) -> dict[str, dict]:
    wanted = {
        "right": ("choosing_k", "correct_k"),
        "close": ("choosing_k", "correct_k", "close lines, 300"),
        "skewed": ("choosing_k", "correct_k", "skewed errors, 300"),
        "recovered": ("search", "recovered"),
        "collinear": ("search", "coefficient_error", "collinear"),
        "by_chance": ("missing_cells", "coefficient_error", "two lines, 30% by chance"),
        "by_response": ("missing_cells", "coefficient_error", "two lines, 30% by response"),
    }
    return {name: _means(results, *place).to_dict() for name, place in wanted.items()}
