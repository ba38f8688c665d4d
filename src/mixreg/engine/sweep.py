"""One pass over the rows: the E-step, the assignment, and the sums that the M-step needs.

Scores are log-densities in base 2. A block's slots hold a residual and a share for each
component, then two values per row: its top score, and the scale that turns a share into a weighted
posterior. The last few are scratch, mainly for `moments`.
"""

import math
from typing import Any

from mixreg.engine.jit import inlined, kernel
from mixreg.engine.lanes import (
    WIDTH,
    Lanes,
    exp2,
    if_greater,
    load,
    log2,
    maximum,
    minimum,
    prefetch,
    product_of,
    spread,
    store,
    total,
)
from mixreg.engine.layout import (
    INTERCEPT,
    SLOPES,
    VARIANCE,
    WEIGHT,
    Array,
    Assignment,
    Run,
    Settings,
    Totals,
    Workspace,
)
from mixreg.engine.moments import SIDE, add_moments, collect_moments
from mixreg.engine.random import scramble, uniform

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


@inlined
def _exponentiate_three(block: Array, n_groups: int) -> None:
    """Shares and their sums for three components, from two exponentials.

    In a single loop the values would spill from the registers.
    """
    shares, top, scale = places(3)
    for group in range(n_groups):
        first, second = load(block, group, shares), load(block, group, shares + 1)
        middle = minimum(maximum(first, second), load(block, group, shares + 2))
        store(block, group, scale, minimum(first, second) - load(block, group, top))
        store(block, group, scale + 1, middle - load(block, group, top))
    for group in range(n_groups):
        for slot in (scale, scale + 1):
            store(block, group, slot, exp2(load(block, group, slot)))
    for group in range(n_groups):
        first, second = load(block, group, shares), load(block, group, shares + 1)
        leader, last = maximum(first, second), load(block, group, shares + 2)
        lower, other = load(block, group, scale), load(block, group, scale + 1)
        upper, third = if_greater(last, leader, other, 1.0), if_greater(last, leader, 1.0, other)
        store(block, group, shares, if_greater(second, first, lower, upper))
        store(block, group, shares + 1, if_greater(second, first, upper, lower))
        store(block, group, shares + 2, third)
        store(block, group, scale, lower + upper + third)


@kernel
def normalise(rows: Array, p: int, n_components: int, weighted: bool, block: Array) -> tuple:
    """Turn scores into shares. Returns the weighted sums of log-sum-exp and of the top score."""
    _, top, scale = places(n_components)
    three = n_components == 3 and p < _WIDE
    if three:
        _exponentiate_three(block, len(rows))
    for group in range(0 if three else len(rows)):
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
def _shape_curves(parameters: Array, gated: bool, curves: Array) -> None:
    """Each component's score is a parabola in the residual: find its height and curvature."""
    for k in range(len(parameters)):
        prior, precision = 1.0 if gated else parameters[k, WEIGHT], 1.0 / parameters[k, VARIANCE]
        curves[0, k] = 0.5 / LN2 * math.log(prior * prior * precision * (0.5 / math.pi))
        curves[1, k] = -0.5 / LN2 * precision


def _scorer(fixed: int) -> Any:
    """A kernel for `fixed` predictors and no gate, with its loops unrolled; given 0, for any model.

    A constant argument would not do: it arrives after the compiler has settled the loops.
    """

    @kernel
    def score_rows(
        rows: Array, p: int, parameters: Array, curves: Array, gated: bool, block: Array
    ) -> None:
        shares, top, _ = places(len(parameters))
        width = fixed if fixed else p
        for group in range(len(rows)):
            highest = spread(_LOWEST)
            for k in range(len(parameters)):
                residual = load(rows, group, width) - parameters[k, INTERCEPT]
                for j in range(width):
                    residual -= parameters[k, SLOPES + j] * load(rows, group, j)
                score = curves[1, k] * residual * residual + curves[0, k]
                if not fixed and gated:
                    score += gate_score(rows, group, p, parameters[k])
                store(block, group, k, residual)
                store(block, group, shares + k, score)
                highest = maximum(score, highest)
            store(block, group, top, highest)

    return score_rows


_score_any, _score_one, _score_two, _score_three = map(_scorer, range(4))


@inlined
def _score(
    rows: Array, p: int, parameters: Array, curves: Array, gated: bool, block: Array
) -> None:
    if gated or not 1 <= p <= 3:
        _score_any(rows, p, parameters, curves, gated, block)
    elif p == 1:
        _score_one(rows, p, parameters, curves, gated, block)
    elif p == 2:
        _score_two(rows, p, parameters, curves, gated, block)
    else:
        _score_three(rows, p, parameters, curves, gated, block)


@kernel
def partition(
    rows: Array, first_row: int, seed: int, settings: Settings, block: Array, sizes: Array
) -> None:
    """Give each row to one component, as CEM and SEM do, and leave that label in `top`."""
    p, n_components = settings.n_predictors, len(sizes)
    shares, label_slot, scale = places(n_components)
    for group in range(len(rows)):
        label = spread(0.0)
        if settings.assignment == Assignment.HARD:
            highest = load(block, group, shares)
            for k in range(1, n_components):
                label = if_greater(load(block, group, shares + k), highest, k, label)
                highest = maximum(load(block, group, shares + k), highest)
        else:
            for lane in range(WIDTH):
                block[group, label_slot, lane] = uniform(seed, first_row + group * WIDTH + lane)
            left = load(block, group, label_slot) * load(rows, group, p + 1)
            for k in range(1, n_components):
                left -= weighted_share(block, group, n_components, k - 1)
                label = if_greater(left, 0.0, k, label)
        store(block, group, label_slot, label)
        if not settings.keep_posterior:
            store(block, group, scale, load(rows, group, p + 1))
    for k in range(n_components):
        size = spread(0.0)
        for group in range(len(rows)):
            member = _indicator(load(block, group, label_slot), k)
            size += member * load(rows, group, p + 1)
            if settings.keep_posterior:
                member *= load(block, group, shares + k)
            store(block, group, shares + k, member)
        sizes[k] += total(size)


@inlined
def _indicator(label: Lanes, k: int) -> Lanes:
    return if_greater((label - k) * (label - k), 0.5, 0.0, 1.0)


@kernel
def keep_membership(rows: Array, p: int, soft: bool, block: Array, membership: Array) -> None:
    """Keep what the multinomial logit will be fitted to."""
    n_components = membership.shape[1]
    label_slot = places(n_components)[1]
    for group in range(len(rows)):
        for k in range(n_components):
            if soft:
                member = weighted_share(block, group, n_components, k)
            else:
                member = _indicator(load(block, group, label_slot), k) * load(rows, group, p + 1)
            store(membership, group, k, member)


@inlined
def sweep(
    rows: Array,
    span: tuple[int, int],
    parameters: Array,
    settings: Settings,
    run: Run,
    work: Workspace,
    totals: Totals,
) -> None:
    """Fill `totals` from the groups of rows in `span`."""
    p, n_components, block = settings.n_predictors, len(parameters), work.block
    shares, _, scale = places(n_components)
    soft, gated = settings.assignment == Assignment.SOFT, settings.n_gate > 0
    seed = scramble(run.seed, run.iterations)
    _shape_curves(parameters, gated, work.vectors)
    totals.sizes.fill(0.0)
    totals.likelihood.fill(0.0)
    for first in range(span[0], span[1], len(block)):
        part = rows[first : min(first + len(block), span[1])]
        normaliser = gate_shares(part, p, parameters, settings.weighted, block) if gated else 0.0
        _score(part, p, parameters, work.vectors, gated, block)
        mixed, classified = normalise(part, p, n_components, settings.weighted, block)
        totals.likelihood[0] += mixed - normaliser
        totals.likelihood[1] += classified - normaliser
        if not soft:
            partition(part, first * WIDTH, seed, settings, block, totals.sizes)
        if gated:
            keep_membership(part, p, soft, block, work.membership[first:])
        for k in range(n_components):
            add_moments(part, block[: len(part)], (k, shares + k, scale), work.partial[k])
    for k in range(n_components):
        collect_moments(work.partial[k], totals.moments[k])
        if soft:
            totals.sizes[k] = totals.moments[k, 0, 0]
