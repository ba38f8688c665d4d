"""What holds for any formula, any names, and any damage to a stored design."""

import copy
import json
import pickle
import random
import resource
import sys
import time
from contextlib import contextmanager, suppress

import numpy as np
import pandas as pd
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from mixreg import DataError, MixregError
from mixreg.formula.design import GROUPS, RESPONSE, Design
from tests.formula.support import FURTHER, TABLE, learn, matrix, reloaded, stored, usable
from tests.support import ROOT, reference

COLUMNS = ["y", "x", "z", "w", "g", "h", "flag", "day"]
VARIABLES = [
    *("{x}", "{z}", "{g}", "{h}", "{flag}", "{day}", "C({h})", "C({g}, contr.sum)", "log({w})"),
    *("scale({x})", "scale({z})", "scale({w})", "center({day})", "poly({x}, 2)", "bs({w}, df=3)"),
    *("I(scale({x}) + scale({x})**2)", "scale(scale({z})**2)", "I({x} - mean({x}))", "C({z} > 0)"),
    *("I({flag} + ({x} > 4))", "I({g} == 'a')", "cr({z}, df=3)"),
]
AWKWARD = [
    *("C", "I", "scale", "log", "np", "contr", "Intercept", "1", "0", "2.5", "CD4+", "CD4-", "x"),
    *("dose mg", "dose_mg", "X", "class", "class_", "True", "pi", "a`b", "it's", '"', "\\", "."),
    *("~", "a:b", "scale(x)", "x[T.b]", "", " ", "\ufb01", "fi", "df", "offset", "{", "a|b"),
]
formulas = st.builds(
    lambda left, start, first, rest: f"{left} ~ {start}{first}{''.join(map(''.join, rest))}",
    st.sampled_from(["{y}", "{y} - {w}", "scale({y})"]),
    st.sampled_from(["", "0 + ", ". + "]),
    st.sampled_from(VARIABLES),
    st.lists(st.tuples(st.sampled_from("++:*"), st.sampled_from(VARIABLES)), max_size=3),
)
namings = st.lists(
    st.sampled_from(AWKWARD) | st.text(max_size=4), min_size=8, max_size=8, unique=True
)


def named(formula, names):
    quoted = ["`" + name.replace("`", "``") + "`" for name in names]
    text = formula.format(**dict(zip(COLUMNS, quoted, strict=True)))
    return text, TABLE[COLUMNS].set_axis(names, axis=1)


@settings(max_examples=40)
@given(formulas, namings)
@example("{y} ~ scale({x}) + scale({z}) + .", ["y", "CD4+", "CD4-", "1", "C", "I", "scale", "0"])
@example("{y} ~ {g} + {x} + C({h})", ["y", "g[T.b]", "z", "w", "g", "C", "flag", "Intercept"])
def test_renaming_columns_changes_no_number(formula, names):
    (plain, table), (text, renamed) = named(formula, COLUMNS), named(formula, names)
    expected, design = learn(plain, table), learn(text, renamed)
    result = matrix(design, renamed)
    assert_array_equal(result, matrix(expected, table))
    assert_array_equal(matrix(design, renamed, RESPONSE), matrix(expected, table, RESPONSE))
    assert result.columns.is_unique
    assert "Intercept" not in result
    assert (design.has_intercept, len(design.warnings)) == (
        expected.has_intercept,
        len(expected.warnings),
    )


@pytest.mark.parametrize("name", ["C", "I", "scale", "np", "contr", "class", "True", "pi", "a.b"])
def test_an_unquoted_name_hides_no_function(name):
    formula = "y ~ {0} + scale({0}):I(z^2) + C(g, contr.sum) + np.log({0}) + poly(w, 2, raw=TRUE)"
    table = TABLE.rename(columns={"x": name})
    expected = matrix(learn(formula.format("x")))
    assert_array_equal(matrix(learn(formula.format(name), table), table), expected)


@settings(max_examples=40)
@given(formulas, namings, st.lists(st.integers(0, 65), min_size=1, max_size=3))
def test_a_row_depends_neither_on_other_rows_nor_on_saving(formula, names, rows):
    text, table = named(formula, names)
    design = learn(text, table)
    some = matrix(pickle.loads(pickle.dumps(design)), table.iloc[rows])
    assert_allclose(some, matrix(design, table).iloc[rows], rtol=1e-12, atol=1e-12)
    pd.testing.assert_frame_equal(
        matrix(reloaded(design), table.iloc[rows]), some, check_exact=True
    )


def peak_bytes():
    unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit


@contextmanager
def bounded():
    """Generous: these take hundredths of a second, and unbounded work takes minutes."""
    start, peak = time.process_time(), peak_bytes()
    yield
    assert peak_bytes() - peak < 500e6
    assert time.process_time() - start < 10


@pytest.mark.parametrize(
    "terms",
    [
        ".**3",
        ".**5",
        ".**999999999999",
        ".*.*.*.*.",
        "*".join(f"x{j}" for j in range(30)),
        ":".join(f"C(x{j})" for j in range(30)),
        "+".join(f"poly(x{j}, 400)" for j in range(30)),
        "bs(x0, df=1000000000)",
        "+".join(["(.^3 - .^3)"] * 10),
    ],
    ids=lambda terms: terms[:20],
)
def test_an_oversized_formula_is_refused_before_it_is_built(terms):
    table = pd.DataFrame(np.eye(31)).add_prefix("x").rename(columns={"x30": "y"})
    with bounded(), pytest.raises(DataError, match="limits"):
        learn(f"y ~ {terms}", table)


@pytest.mark.parametrize("sign", ["*", ":"])
def test_an_oversized_first_format_formula_is_refused(sign):
    levels = {f"g{j}": ["a"] for j in range(30)}
    content = {"concomitants": None, "numeric": ["y"], "levels": levels, "states": {}}
    with bounded(), pytest.raises(MixregError, match="limits"):
        Design.from_stored(content | {"formula": f"y ~ {sign.join(levels)}"})


def test_a_formula_at_the_limit_is_built():
    table = pd.DataFrame(np.eye(501)).add_prefix("x")
    assert matrix(learn("x0 ~ .", table), table).shape == (501, 500)


PIECES = [
    *"+-*/:^~|&!.,()[]{}`'\"=<>%\\ \n\0",
    *("x", "g", "day", "flag", "0", "1", "2", "1e999", "9" * 30, "-1", "'a'", "None", "TRUE", "()"),
    *("C(", "I(", "bs(", "cc(", "poly(", "scale(", "offset(", "cbind(", "c(", "mean(", "round("),
    *("df=", "degree=", "knots=", "%in%", "==", "**", "contr.sum", "__import__", "lambda"),
    *("(" * 400, "-" * 900, "+x" * 900, ":x" * 2000, "^2" * 900),
]


def mutated(text, generator):
    for _ in range(generator.choice([1, 1, 2, 3])):
        start = generator.randrange(len(text) + 1)
        text = text[:start] + generator.choice(PIECES) + text[start + generator.choice([0, 1, 2]) :]
    return text


def use(design, table):
    rows = usable(design, table, *design.parts)
    for part in design.parts:
        if part != GROUPS:
            assert np.isfinite(design.matrix(part, rows, table.index).to_numpy()).all()


def test_any_text_gives_a_design_or_an_explanation(rounds=600, seed=0):
    generator, n_built = random.Random(seed), 0
    texts = reference("lm_formulas") + reference("lm_further")
    for _ in range(rounds):
        text, design = mutated(generator.choice(texts)["formula"], generator), None
        with bounded(), suppress(MixregError):
            design = learn(text, FURTHER)
        if design:
            use(reloaded(design), FURTHER)
            n_built += 1
    assert n_built > rounds / 50


def damaged(content, generator):
    content = copy.deepcopy(content)
    holder, key = content, generator.choice(list(content))
    while isinstance(holder[key], dict | list) and holder[key] and generator.random() < 0.85:
        holder = holder[key]
        key = generator.choice(list(holder) if isinstance(holder, dict) else range(len(holder)))
    if generator.random() < 0.2:
        del holder[key]
    elif isinstance(holder[key], str) and generator.random() < 0.7:
        holder[key] = mutated(holder[key], generator)
    else:
        junk = [None, True, -1, 0, 1e308, 10**400, "", "x", "nan", [], [[]], ["x", "x"], [1], {}]
        holder[key] = generator.choice([*junk, {"x": {}}])
    return content


def test_a_damaged_design_loads_or_is_refused(rounds=500, seed=0):
    folder, generator = ROOT / "tests" / "stored" / "formulas_v1", random.Random(seed)
    first = map(json.loads, (folder / "models.jsonl").read_text().splitlines())
    rows = pd.read_csv(folder / "rows.csv")
    old = [(entry["model"]["design"], rows) for entry in first]
    designs = [
        learn("y ~ poly(x, 2) + bs(w, df=4) + cc(z, df=3) + scale(day) + I(x - mean(X))"),
        learn(["h ~ C(g, Sum) * flag | k", "~ C(x > 3)"], shared="~ z", binary_response=True),
        learn("cbind(k, w) ~ day + offset(z)", concomitants="~ g", censoring="flag"),
        learn("Surv(y, flag) ~ ns(x, 2) + cut(z, 3) + interaction(g, h) + (w | k)", spread="~ g"),
        learn("g ~ factor(k, labels=c('a', 'b', 'c'))", response_levels=True),
    ]
    new, n_used = [(stored(design), TABLE[:5]) for design in designs], 0
    for _ in range(rounds):
        content, table = generator.choice(generator.choice([old, new, new]))
        with bounded():
            try:
                design = Design.from_stored(damaged(content, generator))
            except (ValueError, KeyError, TypeError):
                continue
            with suppress(MixregError):
                use(design, table)
                n_used += 1
    assert n_used > rounds / 50


def test_a_design_that_has_lost_its_state_does_not_learn_from_new_rows():
    content = stored(learn("y ~ scale(x)"))
    content["learnt"]["states"] = {}
    with pytest.raises(DataError, match="damaged"):
        matrix(Design.from_stored(content))


@pytest.mark.parametrize("is_first_format", [False, True])
@pytest.mark.parametrize(
    "term",
    ["I(x + open('PATH', 'w').write(''))", "{open('PATH', 'w')}", "I(x.to_csv('PATH'))"],
)
def test_a_stored_formula_cannot_run_code(term, is_first_format, tmp_path):
    first = {"concomitants": None, "numeric": ["y", "x"], "levels": {}, "states": {}}
    content = first if is_first_format else stored(learn("y ~ x"))
    content["formula"] = f"y ~ {term}".replace("PATH", str(tmp_path / "ran"))
    with pytest.raises(MixregError, match="not allowed"):
        matrix(Design.from_stored(content))
    assert not (tmp_path / "ran").exists()
