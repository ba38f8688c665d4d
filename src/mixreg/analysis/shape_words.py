"""The comparison of shapes in plain words."""

from collections.abc import Iterable
from typing import NamedTuple

from mixreg.inference.default_criterion import DEFAULT_CRITERION
from mixreg.inference.fit import Fit
from mixreg.inference.orders import OrderSelection
from mixreg.inference.shapes.catalogue import Addition, Shapes
from mixreg.inference.shapes.choice import ShapeChoice

CLOSE = 4.0  # in the criterion: odds of less than about seven to one
OTHER_CLASSES = 0.1  # the share of the units that must move for the classes to be other ones
_NUMBERS = ("no", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine")
_LAWS = {
    "student_t": "heavy tails",
    "skewed": "skewed or heavy-tailed errors",
    "lognormal": "lognormal errors",
    "negative_binomial": "extra spread (negative binomial)",
    "beta_binomial": "extra spread (beta-binomial)",
}


class Story(NamedTuple):
    text: str = ""
    is_warning: bool = False


def listed(items: Iterable[str]) -> str:
    *first, last = items
    return " and ".join(filter(None, [", ".join(first), last]))


def _count(k: int, noun: str) -> str:
    return f"{_NUMBERS[k] if k < len(_NUMBERS) else k} {noun}{'s' * (k > 1)}".strip()


def _terms(additions: Iterable[Addition]) -> str:
    return listed(dict.fromkeys(each.term for each in additions))


def _features(shapes: Shapes) -> list[str]:
    slope = "".join(f" and a slope in {term}" for term in shapes.random[1:])
    own = "their own curves" if shapes.own_curves else "a curve"
    features = [
        shapes.law and _LAWS[shapes.law],
        shapes.curves and f"{own} in {_terms(shapes.curves)}",
        shapes.spread and f"a spread that changes with {_terms(shapes.spread)}",
        shapes.random and f"a level{slope} for each subject",
        shapes.zeros and "extra zeros",
        shapes.gate and f"a share of zeros that changes with {_terms(shapes.gate)}",
        shapes.rounding and f"rounding to steps of {shapes.rounding:g}",
    ]
    return [str(feature) for feature in features if feature]


def names_of(shapes: Shapes) -> str:
    """Short ones, for a table."""
    names: dict[str, object] = {
        "log": shapes.log,
        (shapes.law or "").replace("student_t", "tails"): shapes.law,
        "curve": shapes.curves,
        "spread": shapes.spread,
        "random": shapes.random,
        "zeros": shapes.zeros or shapes.gate,
        "rounding": shapes.rounding,
    }
    return ", ".join(name for name, present in names.items() if present)


def _model(k: int, shapes: Shapes, response: str) -> str:
    features = _features(shapes)
    lines = _count(k, "line" if shapes else "plain line") + f" of log({response})" * shapes.log
    return f"{lines} with {listed(features)}" if features else lines


def _fits(k: int) -> str:
    return "fits" if k == 1 else "fit"


def sentence(text: str) -> str:
    return f"{text[0].upper()}{text[1:]}."


def _close_call(choice: ShapeChoice, k: int, response: str) -> str:
    """Of another K that does about as well by other shapes."""
    behind = (choice.scores - choice.scores[k]).drop(k).dropna()
    close = [j for j in behind.sort_values().index if behind[j] < CLOSE]
    rival = next((j for j in close if choice.shapes(j) or choice.shapes(k)), None)
    if rival is None:
        return ""
    ours, other = (_model(j, choice.shapes(j), response) for j in (k, rival))
    return f" The data cannot tell {ours} from {other}."


def story_of(
    choice: ShapeChoice,
    comparison: OrderSelection[Fit],
    response: str,
    changes: str,
    is_fitted: bool,
) -> Story:
    """`changes` has the flags that ask for the winner's shapes. `is_fitted` says that the model
    returned has them."""
    k, winner, table = comparison.chosen, choice.winner, comparison.table
    shaped = _model(k, choice.shapes(k), response)
    advice = f' shapes="fit" (--shapes fit) returns that model, as does {changes}.'
    advice = "" if is_fitted else advice
    is_close = choice.scores[k] < choice.scores[winner] + CLOSE
    if winner != k and choice.shapes(winner) and not is_close:
        better = _model(winner, choice.shapes(winner), response)
        doubt = f"the {_count(k, 'component')} may not be classes: " * (winner < k)
        text = sentence(f"{doubt}{better} {_fits(winner)} better than any fit with K = {k}")
        return Story(f"{text} That model has {changes} and K = {winner}.", is_warning=True)
    close = _close_call(choice, k, response) if choice.scores.notna()[k] else ""
    if not choice.shapes(k):
        return Story(close.strip())
    advice *= winner == k
    decided = comparison.criterion == DEFAULT_CRITERION and len(table) > 1
    plain_k = (comparison.plain_choice if decided else k) or k
    if plain_k != k:
        kind = "normal line" if comparison.best.mixture.family.name == "gaussian" else "plain line"
        plain = f"{_count(plain_k, kind)} {_fits(plain_k)} better than {_count(k, '').rstrip(' s')}"
        text = sentence(f"{plain}, but {shaped} {_fits(k)} better still")
        found = "" if close else sentence(_count(k, "population")) + " "
        return Story(f"{found}{text}{close}{advice}", not is_fitted)
    if (moved := choice.moved(comparison.best)) > OTHER_CLASSES:
        units = "subjects" if comparison.best.record.grouped else "rows"
        text = (
            f"{shaped} fit better than plain ones, and class {moved:.0%} of the {units} differently"
        )
        doubt = "" if is_fitted else " So the classes shown may only trace a shape."
        return Story(f"{sentence(text)}{doubt}{close}{advice}", not is_fitted)
    unchanged = ["K"] * decided + ["the classes"] * (k > 1)
    text = f"{shaped} {_fits(k)} better"
    text += {0: "", 1: ", which does not change ", 2: ", which changes neither "}[len(unchanged)]
    text += " nor ".join(unchanged)
    return Story(f"{sentence(text)}{close}{advice}")
