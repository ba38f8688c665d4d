"""The table of estimates for a paper: the components side by side, and shared terms once."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from mixreg.analysis.questions.comparisons import compare_all, named_terms
from mixreg.analysis.results import Results
from mixreg.analysis.tabular import Row, Tabular, component_names, side_by_side, with_errors
from mixreg.inference.differences import p_text
from mixreg.inference.errors import NUMBERS, PREFIXES, Errors
from mixreg.inference.fit import Fit
from mixreg.inference.relation import Relation
from mixreg.inference.summary import summary_of
from mixreg.model.parameters import Parameter

_RATIOS = {"ratio": "estimate", "ratio_lower": "lower", "ratio_upper": "upper"}
_HEADINGS = {0: "", 1: "Other parameters", 2: "Membership"}
_SHARED = "shared"


@dataclass(frozen=True, repr=False)
class Estimates(Tabular):
    """Print it, or use `to_html` or `to_latex`. `table` has the numbers.

    Its columns end in a component's number, or in `shared`. `p_differ` is that of `compare`.
    """

    table: pd.DataFrame = field(default_factory=pd.DataFrame)


def _ratio_name(fit: Fit, row: Parameter | None, term: str) -> str:
    """What the exponential of a parameter is, if it means anything."""
    if row is None or row.columns not in ("x", "gate") or term.split(": ")[-1] == "Intercept":
        return ""
    if row.columns == "gate":
        return "odds ratio"
    family = fit.responses[row.response[1] if row.response else ""].component
    if family.link == "logit":
        return "odds ratio"
    return "" if family.link != "log" else "rate ratio" if family.discrete else "ratio"


def _entries(results: Results, errors: Errors, level: float) -> pd.DataFrame:
    """The summary's rows that were estimated, with all that their layout needs."""
    fit, table = results.fit, results.fit.structure.table.shown
    entries = summary_of(errors, level).table
    entries = entries.assign(place=fit.entries["place"], test="", p_differ=np.nan)
    tests = compare_all(results, errors, level)
    for term, own in named_terms(results).items():
        if term in tests:
            entries.loc[own.index, ["test", "p_differ"]] = term, tests[term].p_value
    entries = entries[entries["place"] >= 0]
    entries = entries[(entries["kind"] != "weight") | (table.n_components > 1)].copy()

    owners = [row for row in table.rows.values() for _ in range(row.size)] * table.n_components
    rows = [owners[place] if place < len(owners) else None for place in entries["place"]]
    ties = table.ties[: fit.structure.n_lines]
    is_shared = np.resize((ties == ties[0]).all(axis=0) & (len(ties) > 1), len(owners))
    entries["section"] = [
        2 if row is None or row.columns == "gate" else int(row.columns != "x") for row in rows
    ]
    entries["shared"] = is_shared[entries["place"] % len(owners)] & (entries["section"] < 2)
    entries["ratio_name"] = list(map(_ratio_name, [fit] * len(rows), rows, entries["term"]))
    for name, source in _RATIOS.items():
        entries[name] = np.exp(entries[source].clip(None, 700)).where(entries["ratio_name"] != "")
    entries["order"] = np.where(entries["kind"] == "weight", -1, entries["place"] % table.width)
    return entries.sort_values(["section", "order", "component"])


def _ratio_text(entry: pd.Series) -> str:
    """With enough decimals to tell the ends apart."""
    if np.isnan(entry["ratio"]):
        return ""
    width = entry["ratio_upper"] - entry["ratio_lower"]
    decimals = int(np.clip(1 - np.floor(np.log10(width)), 2, 8)) if width > 0 else 2
    ratio, lower, upper = (
        f"{value:.{decimals}f}" if 0.01 <= value < 100 else f"{value:.3g}"
        for value in entry[list(_RATIOS)]
    )
    return ratio if np.isnan(width) else f"{ratio} ({lower}, {upper})"


def _rows(fit: Fit, entries: pd.DataFrame, level: float) -> list[Row]:
    rows, section, tested = [], 0, set()
    for (kind, term), own in entries.groupby(["kind", "term"], sort=False):
        first = own.iloc[0]
        if first["section"] != section:
            rows.append(Row(_HEADINGS[section := first["section"]]))
        span = fit.structure.n_lines if first["shared"] else 1
        columns = [1] if first["shared"] else range(1, fit.mixture.n_components + 1)
        own = own.set_index("component").reindex(columns)
        cells = with_errors(own["estimate"].tolist(), own["std_error"].tolist())
        cells[0] = "reference" if kind == "concomitant" else cells[0]
        p_value = "" if first["test"] in tested else p_text(first["p_differ"])
        label = PREFIXES.get(kind, "") + term + " (shared)" * bool(first["shared"])
        rows.append(Row(label, cells, p_value, span))
        tested.add(first["test"])
        if first["ratio_name"]:
            interval = f" ({100 * level:g}% CI)" * bool(own["ratio_lower"].notna().any())
            ratios = [_ratio_text(entry) for _, entry in own.iterrows()]
            rows.append(Row(first["ratio_name"] + interval, ratios, "", span, is_detail=True))
    return rows


def _wide(entries: pd.DataFrame) -> pd.DataFrame:
    entries = entries[~entries["shared"] | (entries["component"] == 1)]
    numbers = NUMBERS + list(_RATIOS) * bool(entries["ratio"].notna().any())
    keys = entries.drop_duplicates(["kind", "term"]).set_index(["kind", "term"])
    owners = entries["component"].mask(entries["shared"], entries["component"].max() + 1)
    parts = [
        own.set_index(["kind", "term"])[numbers]
        .reindex(keys.index)
        .add_suffix(f"_{_SHARED if own['shared'].all() else k}")
        for k, own in entries.groupby(owners)
    ]
    return pd.concat([*parts, keys["p_differ"]], axis=1).reset_index()


def estimates(results: Results, errors: Errors, level: float) -> Estimates:
    fit, entries = results.fit, _entries(results, errors, level)
    rows = _rows(fit, entries, level)
    notes = {
        "Estimates, with standard errors in parentheses.": errors.method != "none",
        "p is for the Wald test that the components do not differ in a term, jointly for all its"
        " rows.": any(row.p_value for row in rows),
    }
    shown = [note for note, applies in notes.items() if applies]
    shown += [note for note in summary_of(errors).notes if not note.startswith("Shared by")]
    return Estimates(component_names(fit.mixture), rows, shown, table=_wide(entries))


def effects_tabular(fit: Fit, effects: pd.DataFrame) -> Tabular:
    labels = effects["term"] + (" on " + effects["outcome"] if "outcome" in effects else "")
    note = (
        "The change in the mean response for one unit of a number, or against a factor's reference"
        " level, averaged over the rows. Standard errors are in parentheses."
    )
    return Tabular([*component_names(fit.mixture), "All"], side_by_side(effects, labels), [note])


def relations_tabular(fit: Fit, relations: Sequence[Relation]) -> Tabular:
    rows, sources = [], defaultdict(list)
    for found in relations:
        table = found.table
        levels = " = " + table["level"] if "level" in table else pd.Series("", table.index)
        first, *others = side_by_side(table, found.outcome + levels)
        rows += [first._replace(p_value=p_text(found.p_value)), *others]
        for note in found.notes:
            sources[note].append(found.outcome)
    notes = [
        "Means, or shares of a level, with standard errors in parentheses. p is for the test that"
        " the components do not differ.",
        *(f"{', '.join(names)}: {note[0].lower()}{note[1:]}" for note, names in sources.items()),
    ]
    return Tabular(component_names(fit.mixture), rows, notes)
