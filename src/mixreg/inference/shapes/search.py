"""The best shapes for each K.

K rises from 1. Each K starts from its plain fit, and from the best fit of K - 1 with a component
split in two. Shapes are then added and removed one at a time, for as long as the score improves.
The response and its log are followed separately, since each needs other shapes.
"""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import combinations

import numpy as np

from mixreg.inference.shapes.catalogue import Catalogue, Shapes
from mixreg.inference.shapes.fits import ShapedFit, ShapeFitter, has_rows_for
from mixreg.inference.shapes.moves import Moves
from mixreg.model import likelihood
from mixreg.model.mixture import Array, Mixture
from mixreg.support.progress import track

_ROWS = 5000  # of a large table, on which shapes are picked. K's scores come from all rows.
_LEAST_PRICE = 4.0  # of a parameter on those rows, which chance pays one time in twenty
_KINDS = (Moves.random, Moves.curves, Moves.spread, Moves.laws, Moves.zeros)
_ROUNDS = 4
_FEW = 5  # lines that are split, pairs that are merged, and values of K that are always tried
_STEPS_ON_ALL_ROWS = 12
_REACH = 6  # a fit within the price of so many parameters of the best may yet overtake it
_FURTHER = 2  # values of K past a shaped best. Evenly spaced lines gain little until all are in.


def _splits(fit: ShapedFit) -> Iterator[Array]:
    """Memberships of one more line: a wide line's units parted by level, spread or slope."""
    sample, posterior = fit.sample, fit.posterior[:, : fit.k]
    _, slopes, weight = likelihood.rowwise(fit.mixture, sample)
    errors = np.nan_to_num(slopes["eta"] / np.sqrt(weight))
    x = sample.x[:, [isinstance(label, int) for label in fit.model.columns["x"][1:]]]
    x = (x - x.mean(axis=0)) / (x.std(axis=0) + 1e-300)
    widths = fit.mixture.weights[: fit.k] * fit.mixture.variances[: fit.k]
    for k in (-widths).argsort()[:_FEW]:
        own = posterior[:, k]
        level, size = (sample.sum_by_unit(errors[:, k] ** power) for power in (1, 2))
        keys = [(level, 0.5), (level, 0.15), (level, 0.85), (size, 0.8)]
        if x.size:
            turns = sample.sum_by_unit(errors[:, [k]] * x)
            keys.append((turns @ np.linalg.eigh((turns.T * own) @ turns)[1][:, -1], 0.5))
        for key, share in keys if fit.k == 1 else keys[::2] + keys[3:4]:
            order = key.argsort()
            upper = np.empty(len(key), bool)
            upper[order] = own[order].cumsum() > share * own.sum()
            yield np.vstack([np.delete(posterior.T, k, axis=0), own * upper, own * ~upper])


def _merges(fit: ShapedFit) -> Iterator[Array]:
    """Memberships of one line fewer, with two that overlap made one."""
    own = fit.posterior[:, : fit.k].T
    overlaps = own @ own.T / (np.minimum.outer(*[own.sum(axis=1)] * 2) + 1e-300)
    for a, b in sorted(combinations(range(fit.k), 2), key=lambda pair: -overlaps[pair])[:_FEW]:
        yield np.vstack([np.delete(own, [a, b], axis=0), own[a] + own[b]])


def _unfitted(fit: ShapedFit) -> ShapedFit:
    """Stands for a K that has no fit."""
    return replace(fit, log_likelihood=-np.inf)


class ShapeSearch:
    def __init__(self, catalogue: Catalogue, plain: Mapping[int, Mixture]) -> None:
        """`plain` has the fits of the model asked for, by K."""
        self._catalogue, whole = catalogue, catalogue.sample
        self._whole = ShapeFitter(catalogue, whole)
        some = whole.thinned(_ROWS) if len(whole) > 2 * _ROWS else whole
        self._fitter = ShapeFitter(catalogue, some)
        self._plain = {k: self._fitter.as_asked(mixture) for k, mixture in plain.items()}
        standards = next(iter(self._plain.values())).model.standards
        self._price = float(np.log(some.total_weight / standards.row_weight))
        # A gain on a tenth of the rows is ten times as large on all, while BIC's price for a
        # parameter barely grows. So on some of the rows, part of that price is given back.
        full_price = np.log(whole.total_weight / standards.row_weight) * len(some) / len(whole)
        self._rebate = 0.0 if some is whole else max(self._price - max(full_price, _LEAST_PRICE), 0)

    def _merit(self, fit: ShapedFit) -> float:
        """Smaller is better."""
        own = fit.model.standards.structure.table.count + fit.shapes.log
        return fit.score - self._rebate * own

    def _better(self, fit: ShapedFit, rivals: list[ShapedFit]) -> ShapedFit:
        ranked = sorted([fit, *rivals], key=self._merit)
        return next((each for each in ranked if each.is_sound), fit)

    def is_too_tight(self, mixture: Mixture) -> bool:
        """A density overstates the chance of a rounded value, where sigma is under half a step."""
        return 0 < 4 * mixture.variances[: mixture.n_lines].min() < self._catalogue.grid**2

    def _improve(self, fit: ShapedFit, to_beat: float) -> ShapedFit:
        if not (fit.shapes or has_rows_for(fit.model.standards, further=1)):
            return fit
        tried, inherited = {fit.shapes}, replace(fit.shapes, log=False)
        for turn in range(_ROUNDS):
            before = fit
            for kind in (*[Moves.fewer] * bool(turn or inherited), *_KINDS):
                moves = kind(Moves(self._catalogue, fit, self._price - self._rebate))
                fresh = [own for own in dict.fromkeys(moves) if own not in tried]
                tried.update(fresh)
                allowed = filter(self._catalogue.allows, fresh)
                fit = self._better(fit, [self._fitter.changed(fit, own) for own in allowed])
            gain, behind = self._merit(before) - self._merit(fit), self._merit(fit) - to_beat
            if fit is before or behind > gain + _REACH * self._price:
                break
        return fit

    def _rounded(self, fit: ShapedFit) -> ShapedFit:
        """Rounding is tried on a grid as coarse as sigma, and is needed where `is_too_tight`."""
        step, shapes = self._catalogue.grid, replace(fit.shapes, rounding=self._catalogue.grid)
        coarse = fit.mixture.variances[: fit.k].min() < step**2
        if fit.shapes.log or fit.shapes.rounding or not (coarse and self._catalogue.allows(shapes)):
            return fit
        rounded = self._fitter.changed(fit, shapes)
        gains = self._merit(rounded) < self._merit(fit) - self._price
        return rounded if gains or self.is_too_tight(fit.mixture) else fit

    def _start(self, k: int, scale: Shapes, smaller: ShapedFit | None, is_near: bool) -> ShapedFit:
        """A first fit of K lines. `is_near` says that the shapes of the fit with fewer seem real,
        and so are kept; otherwise they only stood in for the lines that it lacked."""
        plain = self._plain.get(k)
        starts = [] if plain is None or scale else [plain]
        if smaller is None:
            first = starts[0] if starts else self._fitter.one_line(scale)
            return first if first.k == k else _unfitted(first)
        shapes = smaller.shapes if is_near or not plain else scale
        if shapes or not plain:
            dealt = [] if plain is None else [plain.posterior[:, :k].T]
            dealt += _splits(smaller) if smaller.k == k - 1 and (is_near or not plain) else []
            starts += [self._fitter.dealt(smaller, shapes, np.array(dealt))] if dealt else []
        return self._better(starts[0], starts[1:]) if starts else _unfitted(smaller)

    def run(self, orders: list[int]) -> dict[int, ShapedFit]:
        """The best fit that was found for each of these K and the first few, on all the rows."""
        sound = [
            fit
            for fit in self._plain.values()
            if fit.is_sound and not self.is_too_tight(fit.mixture)
        ]
        leader = min(sound, key=self._merit, default=None)
        latest: dict[Shapes, ShapedFit] = {}
        found: dict[int, ShapedFit] = {}
        for k in track(
            sorted({*range(1, min(orders[-1], _FEW) + 1), *orders}), "Comparing shapes at K = {}"
        ):
            if leader and k > leader.k + _FURTHER * bool(leader.shapes):
                found[k] = self._beyond(k, leader)
                continue
            for scale in self._catalogue.scales:
                to_beat = np.inf if leader is None else self._merit(leader)
                smaller = latest.get(scale)
                fit = self._explore(k, scale, smaller, found.get(k - 1), to_beat)
                latest |= {scale: fit} if np.isfinite(fit.score) else {}
                found[k] = self._better(found.get(k, fit), [fit])
                leader = fit if fit.is_sound and self._merit(fit) < to_beat else leader
        if leader and leader.shapes:
            for k in ({leader.k, leader.k - 1} - {1}) & found.keys():
                found[k] = self._better(found[k], list(self._afresh(k, leader, latest)))
        best = min((self._merit(fit) for fit in found.values() if fit.is_sound), default=np.inf)
        return {k: self.on_all_rows(fit, best) for k, fit in found.items()}

    def _explore(
        self, k: int, scale: Shapes, smaller: ShapedFit | None, rival: ShapedFit | None, best: float
    ) -> ShapedFit:
        reach, is_near = _REACH * self._price, False
        if smaller is not None and rival is not None:
            # Shapes that were real close much of the gap between one plain fit and the next.
            plain = [self._merit(self._plain[j]) for j in (k - 1, k) if j in self._plain]
            is_near = self._merit(smaller) < np.mean(plain or [np.inf]) + reach
        if not np.isfinite((fit := self._start(k, scale, smaller, is_near)).score):
            return fit
        fit = self._rounded(fit)
        surplus = rival is not None and self._merit(rival) <= best
        if surplus and (self._merit(fit) > best + reach or not fit.is_sound):
            return fit
        return self._rounded(self._improve(fit, best))

    def _afresh(
        self, k: int, leader: ShapedFit, latest: Mapping[Shapes, ShapedFit]
    ) -> Iterator[ShapedFit]:
        """On each scale, shapes picked anew for the leader's classes, or for all but one of them.

        The way up from one line can leave shapes that only made up for classes not yet found.
        """
        dealt = [leader.posterior[:, : leader.k].T] if k == leader.k else list(_merges(leader))
        for scale, known in latest.items():
            if k == leader.k and scale.log == leader.shapes.log:
                continue
            kept = {
                name: getattr(leader.shapes, name) for name in ("curves", "own_curves", "random")
            }
            if self._catalogue.allows(shapes := replace(scale, zeros=leader.shapes.zeros, **kept)):
                fit = self._rounded(self._fitter.dealt(known, shapes, np.array(dealt)))
                yield self._rounded(self._improve(fit, self._merit(leader)))

    def _beyond(self, k: int, leader: ShapedFit) -> ShapedFit:
        """A K that cannot win gets one fit under the leader's shapes, for the table."""
        if k not in self._plain:
            return _unfitted(leader)
        plain = self._plain[k]
        if not leader.shapes:
            return plain
        shaped = self._fitter.dealt(
            leader, leader.shapes, plain.posterior[None, :, :k].swapaxes(1, 2)
        )
        return self._better(plain, [shaped])

    def on_all_rows(self, fit: ShapedFit, best: float) -> ShapedFit:
        """Carry a fit from some rows to all. It takes a few steps, or one if it cannot win."""
        is_known = fit.k in self._plain and not fit.shapes
        if self._fitter.sample is self._whole.sample or is_known or not fit.is_sound:
            return fit
        is_far = self._merit(fit) > best + _REACH * self._price
        return self._whole.changed(fit, fit.shapes, 1 if is_far else _STEPS_ON_ALL_ROWS)
