"""One pass over the rows: the family scores them, the units weigh them, and their sums are kept."""

from mixreg.engine.callbacks import call
from mixreg.engine.general import joint
from mixreg.engine.general.layout import (
    DENSITY,
    ETA,
    GIVEN,
    IMPOSSIBLE,
    N_SCORES,
    OTHER_DENSITY,
    RESIDUAL,
    RESPONSE,
    SCORES,
    SHARE,
    WORKING_WEIGHT,
    Model,
    Sums,
    Table,
    Work,
)
from mixreg.engine.jit import inlined, kernel
from mixreg.engine.lanes import WIDTH, if_greater, load, log2, maximum, spread, store, total
from mixreg.engine.layout import (
    BLOCK,
    INTERCEPT,
    SLOPES,
    VARIANCE,
    WEIGHT,
    Array,
    Assignment,
    Run,
    Settings,
)
from mixreg.engine.moments import add_moments, collect_moments
from mixreg.engine.random import scramble
from mixreg.engine.scores import LN2, gate_score, gate_shares, normalise, places
from mixreg.engine.sweep import keep_membership, partition


@kernel
def _evaluate(rows: Array, parameters: Array, model: Model, settings: Settings, work: Work) -> None:
    """Fill each line's block with its family's terms."""
    p = settings.n_predictors
    tail = SLOPES + p + settings.n_gate
    for k, block in enumerate(work.blocks):
        line, regression = parameters[k], model.regressions[k // model.n_lines]
        y_slot, offset_slot = regression.y_slot, regression.offset_slot
        given_slot, default_given = regression.given_slot, regression.default_given
        for group in range(len(rows)):
            for j in range(p):
                store(block, group, j, load(rows, group, j))
            store(block, group, p + RESPONSE, load(rows, group, y_slot))
            if len(model.chain):
                joint.complete(block, group, line, tail + 1, model, work, work.spreads[k, group])
            eta = spread(line[INTERCEPT])
            for j in range(p):
                eta += line[SLOPES + j] * load(block, group, j)
            if offset_slot:
                eta += load(rows, group, offset_slot)
            store(block, group, p + ETA, eta)
            if given_slot:
                store(block, group, p + GIVEN, load(rows, group, given_slot))
            else:
                store(block, group, p + GIVEN, default_given)
        call(regression.law, (block, len(rows), p, line[VARIANCE] * regression.unit, line[tail]))
        _clear_unseen(rows, regression.seen_slot, block, p + DENSITY)


@inlined
def _clear_unseen(rows: Array, seen_slot: int, block: Array, slot: int) -> None:
    """Put 0 in one slot of the rows that lack a line's response."""
    for group in range(len(rows) if seen_slot else 0):
        seen = load(rows, group, seen_slot)
        store(block, group, slot, if_greater(seen, 0.0, load(block, group, slot), 0.0))


@kernel
def _add_scores(
    rows: Array, owners: Array, p: int, model: Model, work: Work, scores: Array
) -> None:
    """Add the rows' log-densities to their units', or put them in place if rows are units."""
    staging = work.errors
    for k in range(scores.shape[1]):
        for group in range(len(rows)):
            y = load(rows, group, p)
            score = if_greater(y * y, 0.0, IMPOSSIBLE, 0.0)
            if k < model.n_lines:
                score = if_greater(y * y, 0.0, 0.0, model.line_at_zero)
                for response in range(len(model.regressions)):
                    block = work.blocks[response * model.n_lines + k]
                    density = load(block, group, p + DENSITY)
                    density += load(block, group, p + OTHER_DENSITY)
                    score += maximum(density, IMPOSSIBLE)  # which also takes the place of NaN
            if len(owners):
                store(staging, 0, 0, score)
                for lane in range(WIDTH):
                    unit = owners[group, lane]
                    if unit >= 0:
                        scores[unit // WIDTH, k, unit % WIDTH] += staging[0, 0, lane]
            else:
                store(scores, group, k, score)


@kernel
def _weigh(
    units: Array, first: int, seed: int, model: Model, work: Work, membership: Array, sums: Sums
) -> None:
    """Turn a block of units' log-densities, in `membership`, into weighted posteriors."""
    settings, gate, block = model.unit_settings, work.gate, work.units.block
    n_components, gated = len(gate), settings.n_gate > 0
    shares, top, _ = places(n_components)
    normaliser = gate_shares(units, 0, gate, settings.weighted, block) if gated else 0.0
    for k in range(n_components):
        prior = log2(spread(gate[k, WEIGHT]))
        for group in range(len(units)):
            if gated:
                prior = gate_score(units, group, 0, gate[k])
            score = load(membership, group, k) * (1.0 / LN2) + prior
            store(block, group, shares + k, score)
            store(block, group, top, maximum(load(block, group, top), score) if k else score)
    mixed, classified = normalise(units, 0, n_components, settings.weighted, block)
    sums.likelihood[0] += mixed - normaliser
    sums.likelihood[1] += classified - normaliser
    soft = settings.assignment == Assignment.SOFT
    if not soft:
        partition(units, first * WIDTH, seed, settings, block, sums.sizes[:n_components])
    keep_membership(units, 0, soft, block, membership)
    for k in range(n_components if soft else 0):
        size = spread(0.0)
        for group in range(len(units)):
            size += load(membership, group, k)
        sums.sizes[k] += total(size)


@kernel
def _accumulate(
    rows: Array, owners: Array, membership: Array, p: int, model: Model, work: Work, sums: Sums
) -> None:
    """Weight each line's block by its units' memberships, and add it to the sums."""
    for k in range(len(work.blocks)):
        block, (response, component) = work.blocks[k][: len(rows)], divmod(k, model.n_lines)
        for group in range(len(rows)):
            if not len(owners):
                store(block, group, p + SHARE, load(membership, group, component))
                continue
            for lane in range(WIDTH):
                unit = owners[group, lane]
                share = membership[unit // WIDTH, component, unit % WIDTH] if unit >= 0 else 0.0
                block[group, p + SHARE, lane] = share
        _clear_unseen(rows, model.regressions[response].seen_slot, block, p + SHARE)
        add_moments(block, block, (p + RESIDUAL, p + SHARE, p + WORKING_WEIGHT), work.partial[k])
        for j in range(N_SCORES):
            sums.scores[k, j] += _weighted_sum(block, p, SCORES + j)
        if model.held:
            sums.likelihood[0] += _weighted_sum(block, p, DENSITY)
            sums.likelihood[0] += _weighted_sum(block, p, OTHER_DENSITY)
        if len(model.chain):
            joint.add_hidden(block, work.spreads[k], sums.hidden[k])


@inlined
def _weighted_sum(block: Array, p: int, slot: int) -> float:
    running = spread(0.0)
    for group in range(len(block)):
        running += load(block, group, p + SHARE) * load(block, group, p + slot)
    return total(running)


@inlined
def _prepare(parameters: Array, model: Model, settings: Settings, work: Work, sums: Sums) -> None:
    """Bring back within bounds what a leap took beyond them, and clear the sums."""
    gate = SLOPES + settings.n_predictors
    tail = gate + settings.n_gate
    for k, line in enumerate(parameters):
        own = model.regressions[k // len(work.gate)]
        line[VARIANCE] = min(max(line[VARIANCE], own.least_dispersion), own.most_dispersion)
        line[tail] = min(max(line[tail], own.least_tail), own.most_tail)
        joint.bound_variances(line[tail + 1 :], model)
    for k in range(len(work.gate)):
        work.gate[k, WEIGHT] = parameters[k, WEIGHT] * len(model.regressions)
        for j in range(settings.n_gate):
            work.gate[k, SLOPES + j] = parameters[k, gate + j]
    sums.sizes.fill(1.0 if model.held else 0.0)
    sums.likelihood.fill(model.constant)
    sums.scores.fill(0.0)
    sums.hidden.fill(0.0)


@kernel
def sweep(
    table: Table,
    parameters: Array,
    model: Model,
    settings: Settings,
    run: Run,
    work: Work,
    sums: Sums,
) -> None:
    (rows, units, owners), membership = table, work.units.membership
    p, seed, grouped = settings.n_predictors, scramble(run.seed, run.iterations), len(owners) > 0
    _prepare(parameters, model, settings, work, sums)
    if grouped and not model.held:  # a unit's posterior needs all of its rows first
        membership.fill(0.0)
        for first in range(0, len(rows), BLOCK):
            part = rows[first : first + BLOCK]
            _evaluate(part, parameters, model, settings, work)
            _add_scores(part, owners[first:], p, model, work, membership)
        for first in range(0, len(units), BLOCK):
            _weigh(units[first : first + BLOCK], first, seed, model, work, membership[first:], sums)
    for first in range(0, len(rows), BLOCK):
        part, own = rows[first : first + BLOCK], owners[first:]
        # Memberships are kept for all rows only if something else will read them.
        shares = membership[first if len(membership) >= len(rows) and not grouped else 0 :]
        _evaluate(part, parameters, model, settings, work)
        if not (grouped or model.held):
            _add_scores(part, own, p, model, work, shares)
            _weigh(units[first : first + BLOCK], first, seed, model, work, shares, sums)
        _accumulate(part, own, shares, p, model, work, sums)
    for k in range(len(work.blocks)):
        sums.sizes[k] = sums.sizes[k % model.n_lines]
        collect_moments(work.partial[k], sums.moments[k])
        if len(model.chain):
            joint.reveal(sums.hidden[k], parameters[k, VARIANCE], sums.moments[k], sums.scores[k])
