"""The choices that define an estimation method."""

import math
from dataclasses import dataclass, field

from mixreg.model.penalties import SHRINKAGES, Quirks, Shrinkage, Unshrunk


@dataclass(frozen=True)
class Method:
    """The defaults are plain maximum likelihood by EM; each paper's variant is a named option."""

    algorithm: str = "em"  # "em", "cem" or "sem"
    # CEM and SEM weight a class's rows by their posteriors (Faria & Soromenho, equations 11-12).
    keep_posterior: bool = False
    equal_variance: bool = False
    penalty: float = 0.0  # a_n of Depraetere & Vandebroek, equation 8
    # At which a variance is held: one for all, or one for each of a component's `spreads`.
    variance_floors: tuple[float, ...] = (0.0,)
    gate_steps: int = 5  # Newton steps in the concomitants' coefficients, for each iteration

    shrinkage: str | None = None  # a name in SHRINKAGES
    quirks: Quirks = field(default_factory=Quirks)

    # "absolute" and "relative" bound the change in the objective, "aitken" that in its estimated
    # limit; "polish" bounds the distance to that limit and the change in every variance.
    stop: str = "absolute"
    tolerance: float = 1e-8
    variance_tolerance: float = 1e-9
    max_iter: int = 10_000
    accelerate: bool = False  # SQUAREM; it applies to EM without shrinkage

    # A run ends, on its last acceptable iterate, when it reaches one of these.
    min_class: float = 1.0
    min_weight: float = 1e-12
    min_sigma: float = 1e-10

    @property
    def shrinker(self) -> Shrinkage | None:
        """What takes the step in the coefficients, unless that is plain least squares."""
        if self.shrinkage is not None:
            return SHRINKAGES[self.shrinkage](self.quirks)
        return Unshrunk(self.quirks) if math.isfinite(self.quirks.max_condition) else None
