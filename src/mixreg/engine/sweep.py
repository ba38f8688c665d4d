"""One pass over the rows: the E-step, the assignment, and the sums that the M-step needs."""

from mixreg.engine.jit import inlined, kernel
from mixreg.engine.lanes import WIDTH, Lanes, if_greater, load, maximum, spread, store, total
from mixreg.engine.layout import Array, Assignment, Run, Settings, Totals, Workspace
from mixreg.engine.moments import add_moments, collect_moments
from mixreg.engine.random import scramble, uniform
from mixreg.engine.scores import expect, gate_shares, places, shape_curves, weighted_share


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
    spared: int,
    parameters: Array,
    settings: Settings,
    run: Run,
    work: Workspace,
    totals: Totals,
) -> None:
    """Fill `totals` from the groups of rows in `span`. A `spared` component's stay zero."""
    p, n_components, block = settings.n_predictors, len(parameters), work.block
    shares, _, scale = places(n_components)
    soft, gated = settings.assignment == Assignment.SOFT, settings.n_gate > 0
    seed = scramble(run.seed, run.iterations)
    shape_curves(parameters, gated, work.vectors)
    totals.sizes.fill(0.0)
    totals.likelihood.fill(0.0)
    for first in range(span[0], span[1], len(block)):
        part = rows[first : min(first + len(block), span[1])]
        normaliser = gate_shares(part, p, parameters, settings.weighted, block) if gated else 0.0
        mixed, classified = expect(part, parameters, work.vectors, settings, block)
        totals.likelihood[0] += mixed - normaliser
        totals.likelihood[1] += classified - normaliser
        if not soft:
            partition(part, first * WIDTH, seed, settings, block, totals.sizes)
        if gated:
            keep_membership(part, p, soft, block, work.membership[first:])
        for k in range(n_components):
            if k != spared:
                add_moments(part, block[: len(part)], (k, shares + k, scale), work.partial[k])
    for k in range(n_components):
        collect_moments(work.partial[k], totals.moments[k])
        if soft:
            totals.sizes[k] = totals.moments[k, 0, 0]
