"""The cells of the design."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import product
from typing import Any

from mixreg.model.mixture import Mixture
from mixreg.runner.result_columns import cell_name, mixture_from_design

CONFIGURATIONS = ("parallel", "concurrent")
STARTS = ("true_values", "random")


@dataclass(frozen=True)
class DesignCell:
    configuration: str
    n: int
    truth: Mixture

    @property
    def factors(self) -> dict[str, Any]:
        free = {f"pi{k + 1}": float(weight) for k, weight in enumerate(self.truth.weights[:-1])}
        return {"configuration": self.configuration, "n": self.n, **free}

    @property
    def name(self) -> str:
        return cell_name(self.factors)


def cells(designs: Mapping[str, Any]) -> Iterator[DesignCell]:
    for design in designs.values():
        for configuration, n, weights in product(
            CONFIGURATIONS, design["sizes"], design["weights"]
        ):
            yield DesignCell(configuration, n, mixture_from_design(design[configuration], weights))
