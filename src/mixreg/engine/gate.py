"""Mixing weights that depend on concomitants: a multinomial logit with component 0 as reference."""

from mixreg.engine.jit import inlined, kernel
from mixreg.engine.lanes import load, maximum, spread, store, total
from mixreg.engine.layout import SLOPES, Array, Settings, Workspace
from mixreg.engine.linalg import solve_bordered
from mixreg.engine.scores import gate_shares, weighted_share

# A ridge on the standardised coefficients: too weak to show in a likelihood, yet it keeps the
# estimates finite when the concomitants separate the components perfectly.
RIDGE = 1e-6
_HALVINGS = 20


@inlined
def gate_penalty(parameters: Array, p: int) -> float:
    squares = 0.0
    for k in range(len(parameters)):
        for column in range(SLOPES + p, parameters.shape[1]):
            squares += parameters[k, column] ** 2
    return 0.5 * RIDGE * squares


@kernel
def _add_curvature(rows: Array, p: int, g: int, pair: tuple[int, int], work: Workspace) -> None:
    """Add a block of rows to the part of the Hessian that joins two components."""
    (k, other), system, block = pair, work.matrices[0], work.block
    n_components, factor = work.membership.shape[1], block.shape[1] - 1
    for group in range(len(rows)):
        weight = maximum(load(rows, group, p + 1), 1e-300)
        chance = weighted_share(block, group, n_components, other) / weight
        own = weighted_share(block, group, n_components, k)
        store(block, group, factor, own * ((1.0 if other == k else 0.0) - chance))
    for a in range(g):
        for b in range(a + 1):
            products = spread(0.0)
            for group in range(len(rows)):
                product = load(rows, group, p + 2 + a) * load(rows, group, p + 2 + b)
                products += load(block, group, factor) * product
            curvature = total(products)
            system[(k - 1) * g + a, (other - 1) * g + b] += curvature
            if other != k and a != b:
                system[(k - 1) * g + b, (other - 1) * g + a] += curvature


@kernel
def _expand(
    rows: Array, parameters: Array, settings: Settings, work: Workspace, steps_left: int
) -> float:
    """The logit's objective. For a further step, its Hessian and gradient go to `matrices[0]`."""
    p, g, n_components = settings.n_predictors, settings.n_gate, len(parameters)
    system, block, size = work.matrices[0], work.block, (n_components - 1) * g
    system.fill(0.0)
    for a in range(size):
        system[a, a] = RIDGE
        system[size, a] = -RIDGE * parameters[1 + a // g, SLOPES + p + a % g]
    objective = -gate_penalty(parameters, p)
    for first in range(0, len(rows), len(block)):
        part, membership = rows[first : first + len(block)], work.membership[first:]
        objective -= gate_shares(part, p, parameters, settings.weighted, block)
        for a in range(size):
            k, column = 1 + a // g, a % g
            observed, expected = spread(0.0), spread(0.0)
            for group in range(len(part)):
                value = load(part, group, p + 2 + column)
                observed += value * load(membership, group, k)
                expected += value * weighted_share(block, group, n_components, k)
            objective += parameters[k, SLOPES + p + column] * total(observed)
            system[size, a] += total(observed - expected)
        for k in range(1, n_components if steps_left else 0):
            for other in range(1, k + 1):
                _add_curvature(part, p, g, (k, other), work)
    return objective


@inlined
def _move(parameters: Array, settings: Settings, direction: Array, length: float) -> None:
    g = settings.n_gate
    for a in range((len(parameters) - 1) * g):
        parameters[1 + a // g, SLOPES + settings.n_predictors + a % g] += length * direction[a]


@kernel
def update_gate(rows: Array, parameters: Array, settings: Settings, work: Workspace) -> None:
    """Newton steps from the current coefficients, each halved until the objective rises."""
    size, direction = (len(parameters) - 1) * settings.n_gate, work.vectors[0]
    objective = _expand(rows, parameters, settings, work, settings.gate_steps)
    for steps_left in range(settings.gate_steps - 1, -1, -1):
        expected_gain = -0.5 * solve_bordered(
            work.matrices[0], 0, size, work.matrices[1], direction
        )
        _move(parameters, settings, direction, 1.0)
        if expected_gain < 1e-9:  # below what the objective can resolve; the step is exact here
            return
        length = 1.0
        for _ in range(_HALVINGS):
            reached = _expand(rows, parameters, settings, work, steps_left)
            if reached >= objective:
                break
            length /= 2.0
            _move(parameters, settings, direction, -length)
        else:
            _move(parameters, settings, direction, -length)
            return
        if reached - objective < 1e-3:
            return
        objective = reached
