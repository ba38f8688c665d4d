"""Components that are degenerate, unidentified, or at a limit of their family."""

import numpy as np

from mixreg.engine.ranking import SPARE_ROWS, Doubt
from mixreg.fitting.degeneracy import exact_rows, too_few
from mixreg.fitting.separation import flat_rows, scaled_design, separated_lines
from mixreg.inference.checks.few_values import separated
from mixreg.inference.checks.levels import factors_of
from mixreg.inference.checks.scene import Finding, Scene
from mixreg.model.families.base import Family
from mixreg.model.mixture import Array
from mixreg.model.sample import cross_products, independent_columns


def _collapsed_predictor(scene: Scene, k: int) -> str:
    """Under `missing="model"`, a predictor that has no variance of its own in the component."""
    if scene.mixture.predictors is None:
        return ""
    variances, names = scene.mixture.predictors[k, :, 0], scene.terms.estimated_names[1:]
    x, rows = scene.part.x, scene.standards.rows(scene.mixture)[k]
    # Its few complete rows can be collinear by chance, so the fitted variance must have gone too:
    # all its rows together then vary less than one row of the table.
    collapsed = (variances > 0) & (variances * rows < np.nanvar(x, axis=0))
    own = x[(scene.posterior[:, k] > 0.5) & ~np.isnan(x.sum(axis=1))]
    if not (collapsed.any() and len(own)):
        return ""
    j = int(collapsed.argmax())
    j_last = np.append(np.delete(np.arange(x.shape[1]), j), j)
    if independent_columns(cross_products(own[:, j_last], True))[-1]:
        return ""
    return f"{names[j]} is constant in it, or follows from the other predictors"


def _informative_share(scene: Scene) -> Array | float:
    """The share of each component's rows that show its spread, as a censored row does not. Where
    cells are missing, it is the share that has the pair of columns which is least often seen."""
    part, shares = scene.part, scene.posterior / np.maximum(scene.posterior.sum(axis=0), 1e-300)
    if scene.mixture.family.given == "censoring":
        located = (part.given == 0) | part.intervals
        return located @ shares if located.any() else 1.0
    if scene.mixture.predictors is None:
        marks = scene.mixture.family.spread_rows(part).values()
        return np.min([rows @ shares for rows in marks], axis=0) if marks else 1.0
    seen = ~np.isnan(np.column_stack([part.x, part.y]))
    return np.array([((seen.T * own) @ seen).min() for own in shares.T])


def _always_censored(scene: Scene, k: int, observed: float) -> Finding:
    """A real class, whose likelihood is bounded: the data show its weight, and only that."""
    always = "always censored" if observed < 0.5 else f"censored in all but {observed:.0f} rows"
    units = "rows" if scene.part.groups is None else "groups"
    message = (
        f"Component {k + 1}, with {scene.mixture.weights[k]:.1%} of the {units}, is {always}. The"
        " data show only that its line lies beyond the limit, so do not interpret its coefficients"
        " or its sigma. The weights and the other components are not affected."
    )
    return Finding(message, component=k)


def degenerate(scene: Scene) -> list[Finding]:
    """Components with too few rows, or with a spread that has collapsed."""
    standards, mixture, part = scene.standards, scene.mixture, scene.part
    findings, several = [], mixture.n_lines > 1
    doubts, rows = standards.assess(mixture).doubts, standards.rows(mixture)
    held, rows = rows, rows * _informative_share(scene)
    needed = standards.support.n_coefficients + SPARE_ROWS
    censored = mixture.family.given == "censoring"
    if censored:  # rows at a bound are tied, yet each is evidence of its class
        held = mixture.weights * standards.sample.total_weight / standards.row_weight
    causes = exact_rows(standards, part, mixture, scene.posterior)
    noiseless = standards.exact(mixture).all()  # then K is plain to see, and is not ruled out
    for k in range(mixture.n_lines):
        name = f"Component {k + 1}"
        if several and censored and rows[k] < needed <= held[k] - rows[k]:
            findings.append(_always_censored(scene, k, rows[k]))
        elif rows[k] < needed:
            findings.append(Finding(f"{name} {too_few(standards, rows[k])}", several, k))
        elif cause := causes[k] or _collapsed_predictor(scene, k):
            message = (
                f"{name} is degenerate: {cause}. Its spread is only a floor, and the likelihood"
                " has no maximum. If that value is a code for missing, give it with --na; for a"
                " mass at 0, add a zero component, and for a floor or ceiling, censoring. For ties"
                " or rounding, use equal variances or fewer components."
            )
            findings.append(Finding(message, several and not noiseless, k))
        elif doubts[k] == Doubt.SPURIOUS:
            message = (
                f"{name} hugs about {rows[k]:.0f} rows with a tiny spread, and is probably "
                "spurious. Use the variance penalty, or fewer components."
            )
            findings.append(Finding(message, True, k))
    return findings


def separated_gate(scene: Scene) -> list[Finding]:
    """Some component's weight is all but 0 or 1 on every row, or on a whole level of a factor."""
    z, mixture = scene.part.unit_concomitants, scene.mixture
    if z is None or mixture.n_components == 1:
        return []
    prior = np.exp(mixture.log_prior(z))
    if all(flat_rows(scaled_design(z), doubt) is None for doubt in (prior * (1 - prior)).T):
        return []
    return [
        Finding(
            "The concomitants separate the components perfectly, on all rows or on some level. "
            "Their coefficients are held finite by a weak ridge, so do not interpret their size or "
            "their standard errors. The lines are not affected."
        )
    ]


def _separated_lines(scene: Scene) -> list[Finding]:
    part, mixture, findings = scene.part, scene.mixture, []
    for name, columns, rows in separated_lines(scene.structure, mixture, part):
        names = scene.terms.estimated_names
        factors = [f for f in factors_of(part.x, names, scene.levels) if f.columns[columns].any()]
        levels = [(f, f.levels_within(rows)) for f in factors if not rows.all()]
        named = [label for _, labels in levels for label in labels]
        where = f"on {', '.join(named[:5])}" if named else "on all its rows, or on some level"
        message = (
            f"Separation in {name}: {where}, the response is predicted with certainty (such as all"
            " 0). Some coefficient is then infinite, and is shown where the fit stopped, so do not"
            " interpret its size. Merge levels, or use fewer terms or components."
        )
        if named:
            columns = columns & np.any([f.columns for f, labels in levels if labels], axis=0)
        withheld = np.array(names)[columns].tolist() if mixture.n_lines == 1 else []
        findings.append(Finding(message, withheld=tuple(withheld), infinite=True))
    return findings


def at_limits(scene: Scene) -> list[Finding]:
    """Parameters whose best value is infinite."""
    mixture, findings = scene.mixture, []
    for key, row in scene.structure.table.rows.items():
        vanished = row.at_limit(mixture.values[key][: mixture.n_lines])
        if not (vanished.any() and np.any(row.present)):
            continue
        numbers = ", ".join(str(k + 1) for k in np.flatnonzero(vanished))
        message = (
            f"{row.name} is infinite{'' if row.common else f' in component {numbers}'}: the data"
            f" spread no more than the {row.limit} family allows. A large finite value stands in"
            f" for it. Try the {row.limit} family."
        )
        findings.append(Finding(message))
    if not any(own.discrete for own, _ in scene.apart.values()):
        return findings
    return findings + (_separated_lines if isinstance(mixture.family, Family) else separated)(scene)
