"""From a checked sample and options to one fitted mixture."""

from dataclasses import dataclass, replace

import numpy as np

from mixreg.fitting.arena import Arena, NormalArena
from mixreg.fitting.degeneracy import failure, rounding_floors
from mixreg.fitting.heats import LAP, NEAR
from mixreg.fitting.method import Method
from mixreg.fitting.papers.protocol import fit_and_polish
from mixreg.fitting.problem import Fits, Problem
from mixreg.fitting.search import SMALL, Contest, Optima, Search
from mixreg.fitting.separation import separated_lines
from mixreg.fitting.shrinkage import fit_with_pilots
from mixreg.fitting.standards import Standards
from mixreg.model.mixture import Array, Mixture
from mixreg.model.options import Options, make_generator, thread_count
from mixreg.support.errors import FitError

RIVAL_SHORTFALL = 2.0  # in log-likelihood: within it, the data cannot choose between two optima
_STARTS_PER_COMPONENT = 12
_SEARCH_STARTS, _SEARCH_STARTS_PER_COMPONENT = 24, 8  # in each round; the larger counts
_QUICK_CELLS = 20_000  # rows times coefficients


@dataclass(frozen=True)
class Solution:
    fit: Fits  # a single run
    one_line: Fits
    method: Method
    reference_variance: float
    optima: Optima | None  # if the default search found the start
    unshrunk: Fits | None = None  # the terms that the lasso selected, fitted without it

    @property
    def cut_short(self) -> bool:
        """Whether the search gave up, as the fit could not win its contest."""
        return self.optima is not None and self.optima.cut_short


def refit(problem: Problem, start: Mixture, method: Method, reference: float, seeds: Array) -> Fits:
    """Run `method` on each data set from one start, with any fits that its shrinkage needs."""
    fits = fit_with_pilots(problem, start[None, None], method, [method.shrinkage], seeds, reference)
    return fits[method.shrinkage]


def needs_general_engine(standards: Standards) -> bool:
    sample = standards.sample
    return not (standards.structure.is_plain and sample.groups is None and sample.offset is None)


def _arena(standards: Standards, n_threads: int) -> Arena:
    if not needs_general_engine(standards):
        return NormalArena(standards, n_threads)
    from mixreg.fitting.general_arena import GeneralArena  # which the plain model need not load

    return GeneralArena(standards, n_threads)


def one_line(standards: Standards) -> Fits:
    return _arena(standards, 1).one_line


def method_of(options: Options, standards: Standards) -> Method:
    penalty = options.variance_penalty
    penalty = standards.automatic_penalty if isinstance(penalty, str) else float(penalty)
    bounded = penalty or standards.structure.family.discrete
    return Method(
        options.algorithm,
        keep_posterior=options.keep_posterior,
        equal_variance=options.equal_variance,
        penalty=penalty,
        shrinkage=options.shrinkage,
        stop=options.stopping,
        tolerance=options.tol,
        max_iter=options.max_iter,
        accelerate=options.accelerate,
        min_class=standards.row_weight,
        min_sigma=0.0 if bounded else 10 * np.sqrt(standards.least_variance),
    )


def _soundest_first(standards: Standards, optima: Optima) -> Optima:
    """An optimum with an infinite coefficient must lead clearly, as must one with a handful."""
    structure, sample, places = standards.structure, standards.sample, range(len(optima.shortfalls))
    if not structure.family.discrete or len(places) == 1:
        return optima
    separated = [any(separated_lines(structure, optima.mixtures[i], sample)) for i in places]
    scores = optima.shortfalls + NEAR * standards.has_a_handful(optima.mixtures.weights)
    first = int((scores + RIVAL_SHORTFALL * np.array(separated)).argmin())
    order = np.append(first, np.delete(places, first))
    return Optima(optima.mixtures[order], optima.shortfalls[order] - optima.shortfalls[first])


@dataclass(frozen=True)
class _Solver:
    standards: Standards
    arena: Arena
    method: Method
    adaptive: bool  # whether the penalty's reference variance follows the fit
    generator: np.random.Generator

    def seeds(self, count: int) -> Array:
        return self.generator.integers(2**63, size=count).astype(np.uint64)

    def starts(
        self, options: Options, thorough: bool, contest: Contest | None
    ) -> tuple[Mixture, Optima | None]:
        k, init, count = self.standards.structure.n_lines, str(options.init), options.n_init
        if k == 1:
            return self.arena.first_start(), None
        if init != "auto":
            seeds = self.seeds(_STARTS_PER_COMPONENT * k if isinstance(count, str) else count)
            return self.arena.random_starts(init, seeds), None
        usual = max(_SEARCH_STARTS, _SEARCH_STARTS_PER_COMPONENT * k)
        fixed = None if self.adaptive else self.one_line_variance
        search = Search(self.standards, self.arena, self.method, fixed, self.generator)
        if contest is not None and self.is_quick(contest):
            contest = None
        optima = search.run(usual if isinstance(count, str) else count, thorough, contest)
        optima = _soundest_first(self.standards, optima) if self.adaptive else optima
        return optima.mixtures[:1], optima

    def is_quick(self, contest: Contest) -> bool:
        """Whether the whole search takes too few milliseconds to be worth cutting short."""
        structure, n_rows = self.standards.structure, self.arena.n_rows
        cells = n_rows * structure.n_lines * structure.n_coefficients
        small = n_rows <= SMALL or (cells <= _QUICK_CELLS and not contest.outsider)
        return small and isinstance(self.arena, NormalArena)

    @property
    def one_line_variance(self) -> float:
        return float(self.arena.one_line.mixture.variances[0])

    def reference(self, starts: Mixture, located: bool) -> float:
        """The variance that the penalty pulls towards."""
        if not self.adaptive:
            return self.one_line_variance
        if located:
            return self.standards.assess(starts[0]).reference_variance
        first = self.best(starts, self.standards.least_variance)  # with next to no penalty
        return self.standards.assess(first.mixture).reference_variance

    def best(self, starts: Mixture, reference: float) -> Fits:
        """The best run from (S,) starts, without shrinkage."""
        method = replace(self.method, shrinkage=None)
        seeds = self.seeds(len(starts.weights)) if method.algorithm == "sem" else None
        fits = self.arena.fit(starts, method, reference, seeds)
        if len(starts.weights) == 1:
            return fits[0]
        merit = fits.objective
        if method.algorithm == "cem":
            merit = merit + fits.classification - fits.log_likelihood
        return self.standards.best(fits, merit)

    def finish(self, starts: Mixture, reference: float) -> Fits:
        method = self.method
        if method.stop != "polish" and method.shrinkage is None:
            return self.best(starts, reference)
        assert isinstance(self.arena, NormalArena)  # the options allow these for no other model
        problem = self.arena.problem
        if method.stop == "polish":
            return fit_and_polish(
                problem, starts[None], replace(method, min_sigma=Method.min_sigma)
            )[0]
        # Shrinkage has no objective by which to compare starts, so maximum likelihood chooses.
        start = starts[0] if len(starts.weights) == 1 else self.best(starts, reference).mixture
        return refit(problem, start, method, reference, self.seeds(1)[None])[0]


def by_falling_weight(mixture: Mixture) -> Mixture:
    lines = slice(mixture.n_lines)
    coefficients = mixture.coefficients[lines].reshape(mixture.n_lines, -1)
    order = np.lexsort((*coefficients.T[::-1], -mixture.weights[lines].round(6)))
    return mixture.reorder(np.append(order, np.arange(mixture.n_lines, mixture.n_components)))


def solve(
    standards: Standards,
    options: Options,
    given: Mixture | None,
    thorough: bool,
    contest: Contest | None = None,
    floors: tuple[float, ...] = (0.0,),
) -> Solution:
    """`thorough` lets the search take its closer look at small data."""
    method = replace(method_of(options, standards), variance_floors=floors)
    arena, structure = _arena(standards, thread_count(options.n_jobs)), standards.structure
    adaptive = isinstance(options.variance_penalty, str)
    solver = _Solver(standards, arena, method, adaptive, make_generator(options.random_state))
    starts, optima = (
        solver.starts(options, thorough, contest) if given is None else (given[None], None)
    )
    if optima is not None and optima.cut_short:
        last_steps = 0 if options.is_maximum_likelihood else min(method.max_iter, LAP)
        solver = replace(solver, method=replace(method, max_iter=last_steps))
    located = given is None and (optima is not None or structure.n_lines == 1)
    reference = solver.reference(starts, located)
    fit = solver.finish(starts, reference)
    noiseless = standards.exact(arena.one_line.mixture).all()  # then rounding explains nothing
    if adaptive and not (all(floors) or noiseless):
        raised = np.where(floors, floors, rounding_floors(standards, fit.mixture))
        if (raised != floors).any():
            return solve(standards, options, given, thorough, contest, tuple(raised.tolist()))
    # A bounded likelihood promises a finite fit: a dwindled component comes with a warning.
    bounded = method.penalty > 0 or structure.family.discrete
    dwindled = fit.status == "small_weight" and bounded and method.stop != "polish"
    if not (fit.usable or dwindled):
        raise FitError(failure(standards, fit.mixture, str(fit.status)))
    if given is None and structure.exchangeable:
        fit = replace(fit, mixture=by_falling_weight(fit.mixture))
    return Solution(fit, arena.one_line, method, reference, optima)
