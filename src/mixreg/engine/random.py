"""Counter-based random numbers: a draw depends on its seed and index, never on earlier draws."""

from typing import Any

import numpy as np

from mixreg.engine.jit import inlined


@inlined
def scramble(seed: Any, index: int) -> Any:
    """Output number `index` of the SplitMix64 generator (Steele, Lea & Flood 2014)."""
    z = np.uint64(seed) + np.uint64(index + 1) * np.uint64(0x9E3779B97F4A7C15)
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return z ^ (z >> np.uint64(31))


@inlined
def uniform(seed: Any, index: int) -> Any:
    """A number strictly between 0 and 1."""
    return (np.int64(scramble(seed, index) >> np.uint64(12)) + 0.5) * 2.0**-52
