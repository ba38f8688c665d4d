"""Sorts a model's formulas and named columns into its parts."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import Self

import pandas as pd

from mixreg.formula.functions import CODINGS
from mixreg.formula.grammar import Node, abridge, parse, show
from mixreg.formula.spelling import Speller
from mixreg.formula.terms import Algebra, Side, Term
from mixreg.formula.variables import NUMBER, FormulaVariable, Resolver, gives_labels, read_variable
from mixreg.support.errors import ConfigError
from mixreg.support.limits import MOST_COMPONENTS

RESPONSE, PREDICTORS, CONCOMITANTS = "response", "predictors", "concomitants"
OFFSET, TRIALS, CENSORING, GROUPS = "offset", "trials", "censoring", "groups"
RANDOM, SPREAD, UPPER, CHOICE_SET = "random", "spread", "upper", "choice_set"
IDENTIFIERS = (GROUPS, CHOICE_SET)  # columns that are read as labels, and never coded
OF_TERMS = (PREDICTORS, CONCOMITANTS, RANDOM, SPREAD)  # any other part is a single column
_CALLED = {CONCOMITANTS: "concomitants", RANDOM: "random effects", SPREAD: "terms of the spread"}


@dataclass(frozen=True)
class Wording:
    """A model as the user states it."""

    formula: str | list[str]
    concomitants: str | None = None
    shared: str | None = None
    offset: str | None = None
    trials: str | None = None
    groups: str | None = None
    censoring: str | None = None
    random: str | None = None
    spread: str | None = None
    choice_set: str | None = None

    def __post_init__(self) -> None:
        if isinstance(self.formula, list) and not 1 <= len(self.formula) <= MOST_COMPONENTS:
            raise ConfigError(f"Give one formula, or a list of 1 to {MOST_COMPONENTS}.")
        for part in (OFFSET, TRIALS, GROUPS, CENSORING, CHOICE_SET):
            if not isinstance(value := getattr(self, part), str | None):
                raise ConfigError(
                    f"{part} must be a column's name, got a {type(value).__name__}. Add the values "
                    "to the table as a column."
                )

    @property
    def formulas(self) -> list[str]:
        return self.formula if isinstance(self.formula, list) else [self.formula]

    def with_formulas(self, texts: list[str]) -> Self:
        return replace(self, formula=texts if isinstance(self.formula, list) else texts[0])

    def with_sides(self, change: Callable[[str], str]) -> Self:
        """With a change to each of the formulas that have no response."""
        texts = {name: getattr(self, name) for name in ("shared", CONCOMITANTS, RANDOM, SPREAD)}
        return replace(self, **{k: change(text) for k, text in texts.items() if text is not None})


def _keys(variables: Iterable[FormulaVariable]) -> list[str]:
    return sorted(variable.key for variable in variables)


def _read_survival(call: Node) -> tuple[str, list[Node]]:
    """The type of R's Surv(), and its one or two columns."""
    options = dict(call.options)
    kind = options.pop("type", Node("text", "right")).value
    first = [options.pop("time")] if "time" in options else []
    last = [options.pop(name) for name in ("time2", "event") if name in options]
    nodes = [*first, *call.arguments, *last]
    if len(nodes) == 3 and kind != "interval":
        raise ConfigError(
            "Late entry, as in Surv(start, stop, event), is not fitted. For a time between two "
            'limits, write Surv(lower, upper, type="interval2").'
        )
    is_known = kind in ("right", "left", "interval2")
    if options or not is_known or len(nodes) not in ((1, 2) if kind == "right" else (2,)):
        raise ConfigError(
            'Write Surv(time, event), Surv(time, event, type="left") or '
            'Surv(lower, upper, type="interval2").'
        )
    return kind, nodes


def _content(side: Side) -> object:
    return side.has_intercept, {term.key for term in side.terms}


class ModelParts:
    """`parts` has each part's variables. Those of a one-column part add up to its value."""

    def __init__(self, wording: Wording, resolve: Resolver, left_out: Iterable[str] = ()) -> None:
        self._resolve, self._algebra = resolve, Algebra(resolve, left_out)
        self.parts: dict[str, list[FormulaVariable]] = {}
        self.survival: str | None = None  # the type of a Surv() response
        self.has_plain_bar = False  # as in y ~ x | id
        self.components = [self._component(text) for text in wording.formulas]
        self.shared = self._side(wording.shared, "shared terms")
        self.others = {
            part: self._side(text, _CALLED[part])
            for part in _CALLED
            if (text := getattr(wording, part)) is not None
        }
        self.random = wording.random
        self._read_bars()
        if len({tuple(_keys(side.offsets)) for side in self.components}) > 1:
            raise ConfigError("The components' formulas differ in offset(). Give each the same.")
        if offsets := self.components[0].offsets + self.shared.offsets:
            self.parts[OFFSET] = offsets
        self._add_named_columns(wording)
        for side in (*self.components, self.shared):
            self._drop_response(side)
        self.parts[PREDICTORS] = self._variables(*self.components, self.shared)
        self._add_others()
        del self._resolve, self._algebra  # a resolver may hold a table, and may not pickle

    @property
    def sides(self) -> list[Side]:
        return [*self.components, self.shared, *self.others.values()]

    def _variables(self, *sides: Side) -> list[FormulaVariable]:
        found = {v.key: v for side in sides for term in side.terms for v in term.variables}
        return list(found.values())

    def _value(self, node: Node) -> FormulaVariable:
        return read_variable(node, self._resolve, NUMBER)

    def _agree(self, part: str, variables: list[FormulaVariable]) -> None:
        known = self.parts.setdefault(part, variables)
        if _keys(known) != _keys(variables):
            first, second = (" + ".join(v.label for v in each) for each in (known, variables))
            raise ConfigError(f"Both {first} and {second} are given as the {part}. Keep one.")

    def _component(self, text: str) -> Side:
        left, right = parse(text)
        if left is not None:
            self._response(left)
        elif RESPONSE not in self.parts:
            raise ConfigError(
                f"The formula {abridge(text)!r} needs one response, a ~, then terms: y ~ x1 + x2"
            )
        if right.is_infix("|") and not right.is_enclosed:
            (right, group), self.has_plain_bar = right.arguments, True
            self._groups(group)
        return self._algebra.expand(right, PREDICTORS)

    def _groups(self, node: Node) -> None:
        if node.is_infix("/", ":", "%in%") or node.is_call("interaction"):
            raise ConfigError(
                f"Nested groups, as in {abridge(show(node))}, are not fitted. After | comes one "
                "column, with its own label for each subject."
            )
        variable = read_variable(node, self._resolve) if node.kind != "infix" else None
        if variable is None or variable.column is None:
            raise ConfigError(
                "After | comes the one column that names the groups: y ~ x | id. Crossed groups "
                "are not fitted. For terms that the weights or the extra zeros depend on, give "
                "concomitants, such as '~ z + w'."
            )
        self._agree(GROUPS, [self._value(variable.node)])

    def _read_bars(self) -> None:
        """lme4's (1 + t | id) gives both the random effects and the groups."""
        if not any(side.bars for side in self.components):
            return
        for side in self.components:
            if len({show(bar.arguments[1]) for bar in side.bars}) > 1:
                raise ConfigError(
                    "Crossed or nested groups, as in (1 | a) + (1 | b), are not fitted. Keep the "
                    "bar of the subjects, and make the other column a factor: C(b)."
                )
            if len(side.bars) > 1:
                raise ConfigError(
                    "Two bars, which make random effects uncorrelated, are not fitted. Write them "
                    "in one, as in (1 + t | id)."
                )
            if not side.bars:
                raise ConfigError("Only some formulas have random effects. Give each the same.")
            terms, group = side.bars[0].arguments
            self._groups(group)
            found, text = self._algebra.expand(terms, _CALLED[RANDOM]), f"~ {show(terms)}"
            known, self.random = self.others.setdefault(RANDOM, found), self.random or text
            if found.bars or _content(known) != _content(found):
                raise ConfigError(
                    f"Both {self.random} and {text} are given as the random effects. Keep one."
                )

    def _add_others(self) -> None:
        for part, side in self.others.items():
            if side.offsets:
                raise ConfigError(
                    f"The {_CALLED[part]} cannot have an offset. Put it in the main formula."
                )
            self.parts[part] = self._variables(side)
        if SPREAD in self.others:
            self.others[SPREAD].has_intercept = True  # it is each component's own sigma
        if RANDOM in self.others and GROUPS not in self.parts:
            raise ConfigError(
                "Random effects need the column that names the subjects. Give groups, or write "
                "y ~ t + (1 + t | id)."
            )
        if RANDOM in self.others and not (self.parts[RANDOM] or self.others[RANDOM].has_intercept):
            raise ConfigError(f"The random effects {self.random} have no terms. Write ~ 1 or ~ t.")

    def _response(self, left: Node) -> None:
        if left.is_infix("|") and not left.is_enclosed:
            raise ConfigError("Groups go after the terms: y ~ x | id. For 'or', write I(a | b).")
        if left.is_call("cbind") and (len(left.arguments) != 2 or left.options):
            raise ConfigError("cbind() takes the successes and the failures: cbind(s, n - s) ~ x")
        if RESPONSE in self.parts and left.is_call("Surv") != bool(self.survival):
            raise ConfigError("Only some of the formulas have Surv(). Give each one response.")
        if left.is_call("Surv"):
            return self._survival(left)
        if left.is_call(*CODINGS) or gives_labels(left):
            return self._agree(RESPONSE, [read_variable(left, self._resolve)])
        values = [self._value(n) for n in (left.arguments if left.is_call("cbind") else [left])]
        if RESPONSE in self.parts and (TRIALS in self.parts) != (len(values) == 2):
            raise ConfigError("Only some of the formulas have cbind(). Give each one response.")
        self._agree(RESPONSE, values[:1])
        if len(values) == 2:
            self._agree(TRIALS, values)

    def _survival(self, call: Node) -> None:
        kind, nodes = _read_survival(call)
        if self.survival not in (None, kind):
            raise ConfigError("The formulas differ in the type of Surv(). Give each one response.")
        self.survival, values = kind, list(map(self._value, nodes))
        self._agree(RESPONSE, values if kind == "interval2" else values[:1])
        if kind == "interval2":
            self.parts[CENSORING] = self.parts[UPPER] = values
        elif values[1:]:
            self._agree(CENSORING, values[1:])

    def _side(self, text: str | None, what: str) -> Side:
        if text is None:
            return Side()
        left, right = parse(text)
        if left is not None:
            raise ConfigError(f"{abridge(text)!r} must list terms only, such as: ~ age + C(region)")
        side = self._algebra.expand(right, what)
        if side.bars:
            raise ConfigError(
                f"The {what} cannot have a |. Name the groups in the main formula, as in "
                "y ~ x | id or y ~ t + (1 + t | id). For 'or', write I(a | b)."
            )
        return side

    def _add_named_columns(self, wording: Wording) -> None:
        if wording.trials is not None and TRIALS in self.parts:
            counts = ", ".join(variable.label for variable in self.parts[TRIALS])
            raise ConfigError(
                f"Both cbind({counts}) and trials={wording.trials!r} give the trials. Keep one."
            )
        if wording.censoring is not None and self.survival:
            raise ConfigError(
                f"Both Surv() and censoring={wording.censoring!r} give the censoring. Keep one."
            )
        for part in (OFFSET, TRIALS, GROUPS, CENSORING, CHOICE_SET):
            if (name := getattr(wording, part)) is not None:
                variable = self._value(Node("name", name, is_enclosed=True))
                if part == OFFSET:
                    self.parts.setdefault(OFFSET, []).append(variable)
                else:
                    self._agree(part, [variable])
        if CHOICE_SET in self.parts:  # without subjects, each set is a unit
            self.parts.setdefault(GROUPS, self.parts[CHOICE_SET])

    def _drop_response(self, side: Side) -> None:
        response = Term(tuple(self.parts[RESPONSE]))
        if any(term.key == response.key for term in side.terms):
            side.terms = [term for term in side.terms if term.key != response.key]
            side.warnings.append(f"The response {response.label} was left out of the terms.")


def read_for_table(
    typed: Wording, table: pd.DataFrame, exclude: Iterable[str]
) -> tuple[Wording, dict[str, str], list[str]]:
    """A wording that needs no table to be read, the aliases of its columns, and its warnings."""
    speller = Speller(table)
    wording = typed.with_formulas(list(map(speller.tidy, typed.formulas))).with_sides(speller.tidy)
    parts = ModelParts(wording, speller.resolve).parts
    special = [v for part in parts if part not in OF_TERMS for v in parts[part]]
    taken = {name for v in special for name in v.reads} | set(map(speller.resolve, exclude))
    written = wording
    wording = wording.with_sides(lambda text: speller.expand_dots(text, taken))
    if wording.shared:
        shared = Algebra(speller.resolve).expand(parse(wording.shared)[1], "shared terms")
        taken |= {name for term in shared.terms for v in term.variables for name in v.reads}
    wording = wording.with_formulas([speller.expand_dots(text, taken) for text in wording.formulas])
    sides = ModelParts(wording, speller.resolve, taken if wording != written else ()).sides
    warnings = speller.warnings + [message for side in sides for message in side.warnings]
    aliases = {name: first for name, first in speller.aliases.items() if name != first}
    return wording, aliases, list(dict.fromkeys(warnings))
