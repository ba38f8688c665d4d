"""A set of shapes as arguments of `fit_formula`, and the fit that those arguments give."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from mixreg.fitting.method import Method
from mixreg.fitting.numpy_problem import NumpyProblem
from mixreg.fitting.standards import Standards
from mixreg.inference.data import Data
from mixreg.inference.fit import Fit, fit_data
from mixreg.inference.shapes.catalogue import Addition, Catalogue, Shapes
from mixreg.inference.shapes.fits import ShapedFit
from mixreg.model.curves import USUAL_DF
from mixreg.model.mixture import Array, Mixture
from mixreg.model.options import Options

_QUOTED = re.compile(r"`[^`]*`|\"[^\"]*\"|'[^']*'")


def _outside_brackets(formula: str, sign: str) -> int:
    """The place of the first such sign that is in no bracket or quotation, or the text's end."""
    bare = _QUOTED.sub(lambda quoted: " " * len(quoted[0]), formula)
    depths = np.cumsum([(letter == "(") - (letter == ")") for letter in bare])
    return next((j for j, letter in enumerate(bare) if letter == sign and not depths[j]), len(bare))


def _term(addition: Addition) -> str:
    df = "" if addition.df == USUAL_DF else f", df={addition.df}"
    return f"curve({addition.term}{df})" if addition.df else addition.term


def _joined(formula: str | None, additions: Iterable[Addition]) -> str | None:
    terms = " + ".join(map(_term, additions))
    if not (formula and terms):
        return formula or (f"~ {terms}" if terms else None)
    bar = _outside_brackets(formula, "|")
    return f"{formula[:bar].rstrip()} + {terms} {formula[bar:]}".rstrip()


def shaped_arguments(
    arguments: Mapping[str, Any], catalogue: Catalogue, shapes: Shapes
) -> dict[str, Any]:
    """The user's arguments, changed to ask for these shapes."""
    changed, (family, is_logged) = dict(arguments), catalogue.family_name(shapes)
    formula = arguments["formula"]
    formula = formula if isinstance(formula, str) else formula[0]
    if is_logged:
        tilde = _outside_brackets(formula, "~")
        formula = f"log({formula[:tilde].strip()}) {formula[tilde:]}"
    random = " + ".join(["1", *shapes.random[1:]])
    if shapes.random:
        formula, in_brackets = re.subn(r"\(\s*1\s*\|", lambda _: f"({random} |", formula)
        changed["random"] = None if in_brackets else f"~ {random}"
    changed["formula"] = formula
    additions = {"formula" if shapes.own_curves else "shared": shapes.curves}
    for name, added in (additions | {"spread": shapes.spread, "concomitants": shapes.gate}).items():
        changed[name] = _joined(changed.get(name), added)
    changed |= {"family": family, "df": None} if family != catalogue.asked else {}
    changed |= {"zero_component": True} if shapes.zeros else {}
    return changed | ({"rounding": shapes.rounding} if shapes.rounding else {})


def _start(memberships: Array, standards: Standards) -> Mixture:
    """The lines that fit these (units, K) memberships, whatever their columns."""
    sample, problem = standards.sample, NumpyProblem(standards.sample, standards.structure)
    start, held = problem.flat_start()[None], (memberships.T * sample.unit_weights)[None]
    problem.run(start, Method(tolerance=1e-4, max_iter=200, min_sigma=0.0), 0.0, memberships=held)
    problem.set_weights(start, held.sum(axis=-1) / sample.size)
    return problem.decode(start[0])


def fit_from(shaped: ShapedFit, data: Data, options: Options) -> Fit:
    """The user's own fit of a shaped model, which starts from the classes that were found."""
    memberships, k = shaped.posterior, shaped.k
    order = np.append((-shaped.mixture.weights[:k]).argsort(), np.arange(k, memberships.shape[1]))
    options = replace(options, n_components=k, init="auto")
    return fit_data(data, options, start=partial(_start, memberships[:, order]))
