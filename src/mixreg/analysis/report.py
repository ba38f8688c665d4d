"""What `mixreg fit` and the workflow's `datasets` say of one analysis."""

import json
import textwrap
import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any, Self

import numpy as np
import pandas as pd

from mixreg.analysis.commands import command_for
from mixreg.analysis.encoding import to_plain
from mixreg.analysis.estimates import effects_tabular, relations_tabular
from mixreg.analysis.exports import outcomes_table
from mixreg.analysis.questions.comparisons import compare_all, sharing_advice
from mixreg.analysis.questions.curves import find_variable
from mixreg.analysis.questions.effects import effects
from mixreg.analysis.questions.outcomes import relate
from mixreg.analysis.results import Results
from mixreg.analysis.tabular import Tabular
from mixreg.analysis.verdict import Classes, facts, verdict
from mixreg.formula.design import PREDICTORS
from mixreg.inference.attributes import own_rows
from mixreg.inference.differences import Differences, p_text
from mixreg.inference.errors import Errors
from mixreg.inference.likelihood_ratio import LikelihoodRatioTest, bootstrap_test
from mixreg.inference.orders import SHAPED
from mixreg.inference.relation import Relation
from mixreg.inference.summary import Summary, summary_of
from mixreg.support.errors import MixregError, MixregWarning

FORMAT_VERSION = 1
_OF_TESTS = ["term", "statistic", "df", "p_value"]


def _or_warn(work: Callable[..., Any], *arguments: Any) -> Any:
    try:
        return work(*arguments)
    except MixregError as error:
        warnings.warn(f"{error} The fit itself is not affected.", MixregWarning, stacklevel=2)
        return None


def _records(table: pd.DataFrame) -> Any:
    usable = table.notna() & ~table.isin([np.inf, -np.inf])
    return table.astype(object).where(usable, None).to_dict("records")


def _test_record(test: LikelihoodRatioTest) -> dict[str, float]:
    return {"statistic": test.statistic, "p_value": test.p_value, "draws": len(test.simulated)}


@dataclass(frozen=True)
class Analysis:
    source: str
    results: Results
    errors: Errors
    seed: int
    warnings: list[str]
    # What a command must repeat besides the model: the keywords of `read_table`, and `outliers`.
    settings: Mapping[str, Any] = field(default_factory=dict)
    level: float = 0.95
    along: str | None = None  # the predictor of the main picture, if one was asked for
    effects: pd.DataFrame | None = None
    relations: Sequence[Relation] = ()
    test: LikelihoodRatioTest | None = None

    def tested(self, n_bootstrap: int) -> Self:
        """With the bootstrap test of K against K + 1, unless that fails."""
        test = partial(bootstrap_test, n_bootstrap=n_bootstrap, random_state=self.seed)
        return replace(self, test=_or_warn(test, self.results.fitted, self.results.fit.options))

    def extended(self, along: str | None, with_effects: bool, related: Sequence[pd.Series]) -> Self:
        """With the extras asked for. One that cannot be given does not cost the user the fit."""
        results, errors, level = self.results, self.errors, self.level
        rows = results.rows() if with_effects or related else None
        relations = [_or_warn(relate, results, errors, rows, column, level) for column in related]
        return replace(
            self,
            along=along and _or_warn(find_variable, results.design, along, PREDICTORS),
            effects=_or_warn(effects, results, errors, rows, level) if with_effects else None,
            relations=list(filter(None, relations)),
        )

    @cached_property
    def summary(self) -> Summary:
        return summary_of(self.errors, self.level)

    @cached_property
    def tests(self) -> dict[str, Differences]:
        return compare_all(self.results, self.errors, self.level)

    def advice(self) -> str:
        return sharing_advice(self.results, self.tests)

    def sections(self) -> dict[str, Tabular]:
        """The extras, by their headings."""
        fit, found = self.results.fit, {}
        if self.effects is not None:
            found["Average marginal effects"] = effects_tabular(fit, self.effects)
        if self.relations:
            found["Other variables"] = relations_tabular(fit, self.relations)
        return found

    @cached_property
    def classes(self) -> Classes:
        return Classes.of(self.results.fit)

    def verdict(self) -> str:
        return verdict(self.results, self.classes, self.warnings)

    def facts(self) -> list[str]:
        lines = facts(self.results, self.seed)
        if test := self.test:
            lines.append(
                f"Bootstrap test of {test.n_components} against {test.n_components + 1} components:"
                f" statistic {test.statistic:.2f}, p = {test.p_value:.3g} from"
                f" {len(test.simulated)} draws"
            )
        return lines

    def commands(self) -> dict[str, str]:
        """For the models that the comparison of shapes names, by a caption."""
        alternatives = self.results.alternatives.items()
        return {name: command_for(self.source, own, self.settings) for name, own in alternatives}

    def orders(self) -> pd.DataFrame:
        """The main criteria by K, as text."""
        selection = self.results.comparison
        names = ["log_likelihood", *dict.fromkeys([selection.criterion, "bic", "aic", "icl"])]
        shaped = ["shapes"] if any(selection.table.get("shapes", ())) else []
        names += [SHAPED] * len(shaped)
        shown = selection.table[names].map(lambda value: "" if np.isnan(value) else f"{value:.2f}")
        problems = selection.table["problem"]
        notes = problems.map(lambda text: text and f"rejected: {text.split('. ')[0]}")
        if "cut_short" in selection.table:  # which models saved by earlier releases lack
            notes[selection.table["cut_short"]] = "cannot win, so its search was cut short"
        notes[selection.chosen] = "chosen"
        if len(notes) > 1 and selection.chosen == notes.index.max():
            notes[selection.chosen] += ", but the most tried: a larger K may do better"
        return shown.join(selection.table[shaped]).assign(note=notes).reset_index(names="K")

    def _tests_text(self) -> str:
        rows = [
            (term, f"{test.statistic:.2f}", test.df, p_text(test.p_value))
            for term, test in self.tests.items()
            if not np.isnan(test.p_value)
        ]
        table = pd.DataFrame(rows, columns=["term", "statistic", "df", "p"]).to_string(index=False)
        parts = ["Wald tests that the components do not differ", table, self.advice()]
        return "\n".join(filter(None, parts)) if rows else ""

    def to_text(self) -> str:
        parts = [textwrap.fill(self.verdict(), 100), "\n".join(self.facts()), str(self.summary)]
        if commands := self.commands():
            parts.insert(1, "\n".join(f"{name}: {words}" for name, words in commands.items()))
        parts += filter(None, [self._tests_text()])
        parts += [f"{heading}\n{table}" for heading, table in self.sections().items()]
        if len(self.classes.table) > 1:
            parts.append(f"{self.classes.formatted().to_string(index=False)}\n{self.classes.note}")
        if len(self.results.comparison.table) > 1:
            orders = self.orders()
            lines = orders.drop(columns="note").to_string(index=False).splitlines()
            notes = zip(lines, ["", *orders["note"]], strict=True)
            parts.append("\n".join(f"{line}  {note}".rstrip() for line, note in notes))
        return "\n\n".join(parts)

    def _component(self, k: int) -> dict[str, Any]:
        """Its parameters, for JSON."""
        fit = self.results.fit
        shown = fit.attributes()
        entry: dict[str, Any] = {"weight": fit.mixture.weights[k]}
        if k < fit.mixture.n_lines:
            for row in own_rows(fit.structure).values():
                values = shown[row.attribute]
                entry[row.attribute[:-1]] = values if row.common else values[k]
            own = self.summary.table.query(f"component == {k + 1} and kind == 'coefficient'")
            entry["coefficients"] = dict(zip(own["term"], own["estimate"].fillna(0.0), strict=True))
        if (gate := shown["concomitant_coef_"]) is not None:
            entry["concomitants"] = dict(zip(fit.terms.gate_names, gate[k], strict=True))
        return entry

    def to_json(self) -> str:
        results, fit, test = self.results, self.results.fit, self.test
        tests = [[getattr(own, name) for name in _OF_TESTS] for own in self.tests.values()]
        content = {
            "format_version": FORMAT_VERSION,
            "formula": results.design.formula,
            **results.counts._asdict(),
            "set_aside": results.training_rows()[1].places + 1,
            "n": fit.record.size,
            "family": fit.mixture.family.name,
            "n_components": fit.mixture.n_lines,
            "log_likelihood": fit.log_likelihood,
            "n_parameters": fit.n_parameters,
            "converged": fit.converged,
            "seed": self.seed,
            "verdict": self.verdict(),
            "components": [self._component(k) for k in range(fit.mixture.n_lines)],
            "zero_component": self._component(fit.mixture.n_lines) if fit.mixture.zero else None,
            "classes": _records(self.classes.table),
            "separation": self.classes.separation,
            "criterion": results.comparison.criterion,
            "criteria": _records(results.comparison.table.reset_index()),
            "standard_errors": self.summary.method,
            "parameters": _records(self.summary.table),
            "comparisons": _records(pd.DataFrame(tests, columns=_OF_TESTS)),
            "effects": None if self.effects is None else _records(self.effects),
            "related": _records(outcomes_table(self.relations)) if self.relations else None,
            "test": test and _test_record(test),
            "commands": self.commands(),
            "notes": results.notes,
            "warnings": self.warnings,
        }
        return json.dumps(to_plain(content), indent=2, allow_nan=False)
