"""The things that a model predicts, where it predicts several: responses, or the levels of one.

Each is a view of the whole component with the law of one number. So whatever works with a mean
(predictions, effects, curves) works with each view, in place of the mixture's family.
"""

from typing import Any

from mixreg.model.categorical import Levels
from mixreg.model.component import Component, History, Names
from mixreg.model.parameters import Parameter, Stored
from mixreg.model.sample import Array, Sample


class OutcomeView(Component):
    """It has the whole component's likelihood, so a subject's history counts in full."""

    def __init__(self, whole: Component) -> None:
        self.whole, self.name = whole, whole.name

    def parameters(self, names: Names) -> dict[str, Parameter]:
        return self.whole.parameters(names)

    def start(self, sample: Sample, names: Names) -> dict[str, Array | float]:
        return self.whole.start(sample, names)

    def row_densities(self, values: Stored, sample: Sample) -> Array:
        return self.whole.row_densities(values, sample)


class Level(OutcomeView):
    """Whether the response is at one level. Its mean is that level's chance."""

    link = "logit"
    discrete = True

    def __init__(self, whole: Component, code: int) -> None:
        super().__init__(whole)
        self.code = code

    def distribution(self, values: Stored, sample: Sample, history: History | None = None) -> Any:
        chances = self.whole.distribution(values, sample, history).chances
        return Levels.of_two(chances[..., self.code, :])

    def observed(self, sample: Sample) -> Array:
        y = self.whole.observed(sample)
        return (y == self.code) + 0 * y


def outcomes(family: Component, names: Names) -> dict[str, Component]:
    """By label. A single response that is a number is the only one, and its label is empty."""
    found: dict[str, Component] = {}
    for name, (response, levels) in family.responses(names).items():
        for code, level in enumerate(levels):
            found[f"{name}: {level}" if name else level] = Level(response, code)
        found |= {} if levels else {name: response}
    return found
