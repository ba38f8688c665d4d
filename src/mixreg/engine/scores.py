"""The E-step on a block of rows: each component's score, and its share of each row.

Scores are log-densities in base 2. A block's slots hold a residual and a share for each
component, then two values per row: its top score, and the scale that turns a share into a weighted
posterior. The last few are scratch, mainly for `moments`.
"""

import math
from typing import Any

from mixreg.engine.jit import inlined, kernel
from mixreg.engine.lanes import (
    PIECES,
    Lanes,
    exp2,
    if_greater,
    load,
    log2,
    maximum,
    minimum,
    piece_at,
    prefetch,
    product_of,
    registers,
    spread,
    store,
    total,
)
from mixreg.engine.layout import INTERCEPT, SLOPES, VARIANCE, WEIGHT, Array, Settings
from mixreg.engine.moments import SIDE

LN2 = math.log(2.0)
_LOWEST = -1e300
_WIDE = 5  # predictors, from which the processor does not fetch rows far enough ahead by itself
_MOST_IN_A_PRODUCT = 30  # components, for a block's product of row sums not to overflow


def block_slots(n_components: int) -> int:
    return 2 * n_components + 2 + SIDE


@inlined
def places(n_components: int) -> tuple[int, int, int]:
    """The slots of the first share, the top score and the scale."""
    return n_components, 2 * n_components, 2 * n_components + 1


@inlined
def _exponentiate(block: Array, group: int, n_components: int) -> Lanes:
    """Turn a group's scores into shares of the top one, and return their sum."""
    shares, top, _ = places(n_components)
    highest = load(block, group, top)
    if n_components == 2:  # the top share is 1, which spares one exponential
        first, second = load(block, group, shares), load(block, group, shares + 1)
        lower = exp2(minimum(first, second) - highest)
        store(block, group, shares, if_greater(second, first, lower, 1.0))
        store(block, group, shares + 1, if_greater(second, first, 1.0, lower))
        return lower + 1.0
    row_sum = spread(0.0)
    for slot in range(shares, top):
        share = exp2(load(block, group, slot) - highest)
        store(block, group, slot, share)
        row_sum += share
    return row_sum


@kernel
def normalise(rows: Array, p: int, n_components: int, weighted: bool, block: Array) -> tuple:
    """Turn scores into shares. Returns the weighted sums of log-sum-exp and of the top score."""
    _, top, scale = places(n_components)
    for group in range(len(rows)):
        if p >= _WIDE:  # memory has nothing else to do during this arithmetic
            for slot in range(rows.shape[1]):
                prefetch(rows, group + len(block), slot)
        store(block, group, scale, _exponentiate(block, group, n_components))
    tops, logs, product = spread(0.0), 0.0, spread(1.0)
    one_logarithm = not weighted and n_components <= _MOST_IN_A_PRODUCT
    for group in range(0 if one_logarithm else len(rows)):
        logs += LN2 * total(load(rows, group, p + 1) * log2(load(block, group, scale)))
    for group in range(len(rows)):
        weight, row_sum = load(rows, group, p + 1), load(block, group, scale)
        store(block, group, scale, weight / row_sum)
        tops += weight * load(block, group, top)
        product *= maximum(weight * row_sum, 1.0)  # padding has a weight of 0
    classified = LN2 * total(tops)
    return classified + (math.log(product_of(product)) if one_logarithm else logs), classified


@inlined
def gate_score(rows: Array, group: int, p: int, component: Array) -> Lanes:
    score = spread(0.0)
    for j in range(len(component) - SLOPES - p):
        score += component[SLOPES + p + j] * load(rows, group, p + 2 + j)
    return score * (1.0 / LN2)


@kernel
def gate_shares(rows: Array, p: int, parameters: Array, weighted: bool, block: Array) -> float:
    """Fill the block's shares from the multinomial logit. Returns its summed log-normaliser."""
    shares, top, _ = places(len(parameters))
    for group in range(len(rows)):
        highest = spread(_LOWEST)
        for k in range(len(parameters)):
            score = gate_score(rows, group, p, parameters[k])
            store(block, group, shares + k, score)
            highest = maximum(score, highest)
        store(block, group, top, highest)
    return normalise(rows, p, len(parameters), weighted, block)[0]


@inlined
def weighted_share(block: Array, group: int, n_components: int, k: int) -> Lanes:
    shares, _, scale = places(n_components)
    return load(block, group, shares + k) * load(block, group, scale)


@inlined
def shape_curves(parameters: Array, gated: bool, curves: Array) -> None:
    """Each component's score is a parabola in the residual: find its height and curvature."""
    for k in range(len(parameters)):
        prior, precision = 1.0 if gated else parameters[k, WEIGHT], 1.0 / parameters[k, VARIANCE]
        curves[0, k] = 0.5 / LN2 * math.log(prior * prior * precision * (0.5 / math.pi))
        curves[1, k] = -0.5 / LN2 * precision


@inlined
def _score(
    rows: Array, group: int, p: int, parameters: Array, curves: Array, k: int, block: Array
) -> Lanes:
    """A component's score without the gate. Its residual stays in the block."""
    residual = load(rows, group, p) - parameters[k, INTERCEPT]
    for j in range(p):
        residual -= parameters[k, SLOPES + j] * load(rows, group, j)
    store(block, group, k, residual)
    return curves[1, k] * residual * residual + curves[0, k]


def _scorer(fixed: int) -> Any:
    """A kernel for `fixed` predictors and no gate, with its loops unrolled; given 0, for any model.

    A constant argument would not do: it arrives after the compiler has settled the loops.
    """

    @kernel
    def score_rows(
        rows: Array, p: int, parameters: Array, curves: Array, gated: bool, block: Array
    ) -> None:
        shares, top, _ = places(len(parameters))
        for group in range(len(rows)):
            highest = spread(_LOWEST)
            for k in range(len(parameters)):
                score = _score(rows, group, fixed if fixed else p, parameters, curves, k, block)
                if not fixed and gated:
                    score += gate_score(rows, group, p, parameters[k])
                store(block, group, shares + k, score)
                highest = maximum(score, highest)
            store(block, group, top, highest)

    return score_rows


def _scorer_of_three(p: int) -> Any:
    """The same for three components. It also leaves the two lower scores, less the top one."""

    @kernel
    def score_three(rows: Array, parameters: Array, curves: Array, block: Array) -> None:
        shares, top, scale = places(3)
        for group in range(len(rows)):
            first = _score(rows, group, p, parameters, curves, 0, block)
            second = _score(rows, group, p, parameters, curves, 1, block)
            store(block, group, shares, first)
            store(block, group, shares + 1, second)
            leader, lower = maximum(first, second), minimum(first, second)
            last = _score(rows, group, p, parameters, curves, 2, block)
            store(block, group, shares + 2, last)
            highest = maximum(maximum(last, leader), _LOWEST)
            store(block, group, top, highest)
            store(block, group, scale, lower - highest)
            store(block, group, scale + 1, minimum(leader, last) - highest)

    return score_three


@kernel
def _normalise_three(rows: Array, p: int, weighted: bool, block: Array) -> tuple:
    """`normalise`, from two exponentials. In one loop, or in whole lanes, values would spill."""
    shares, top, scale = places(3)
    for group in range(len(rows)):
        for slot in (scale, scale + 1):
            store(block, group, slot, exp2(load(block, group, slot)))
    tops = registers(1)[0]
    logs, product = 0.0, tops + 1.0
    for group in range(len(rows)):
        firsts, seconds = piece_at(block, group, shares), piece_at(block, group, shares + 1)
        lasts, highest = piece_at(block, group, shares + 2), piece_at(block, group, top)
        scales, others = piece_at(block, group, scale), piece_at(block, group, scale + 1)
        weights = piece_at(rows, group, p + 1)
        for at in range(PIECES):
            first, second, last = firsts[at], seconds[at], lasts[at]
            lower, other, weight = scales[at], others[at], weights[at]
            tops += weight * highest[at]
            leader, row_sum = maximum(first, second), lower + other + 1.0
            upper = if_greater(last, leader, other, 1.0)
            firsts[at] = if_greater(second, first, lower, upper)
            seconds[at] = if_greater(second, first, upper, lower)
            lasts[at] = if_greater(last, leader, 1.0, other)
            scales[at] = weight / row_sum
            product *= maximum(weight * row_sum, 1.0)
    for group in range(len(rows) if weighted else 0):
        row_sum = load(block, group, shares) + load(block, group, shares + 1)
        row_sum += load(block, group, shares + 2)
        logs += LN2 * total(load(rows, group, p + 1) * log2(row_sum))
    classified = LN2 * total(tops)
    return classified + (logs if weighted else math.log(product_of(product))), classified


_score_any, _score_p1, _score_p2, _score_p3 = map(_scorer, range(4))
_three_p1, _three_p2, _three_p3 = map(_scorer_of_three, range(1, 4))


@inlined
def expect(
    rows: Array, parameters: Array, curves: Array, settings: Settings, block: Array
) -> tuple:
    """Fill the block with residuals and shares. Returns what `normalise` does."""
    p, gated = settings.n_predictors, settings.n_gate > 0
    if gated or not 1 <= p <= 3:
        _score_any(rows, p, parameters, curves, gated, block)
    elif len(parameters) == 3:
        if p == 1:
            _three_p1(rows, parameters, curves, block)
        elif p == 2:
            _three_p2(rows, parameters, curves, block)
        else:
            _three_p3(rows, parameters, curves, block)
        return _normalise_three(rows, p, settings.weighted, block)
    elif p == 1:
        _score_p1(rows, p, parameters, curves, gated, block)
    elif p == 2:
        _score_p2(rows, p, parameters, curves, gated, block)
    else:
        _score_p3(rows, p, parameters, curves, gated, block)
    return normalise(rows, p, len(parameters), settings.weighted, block)
