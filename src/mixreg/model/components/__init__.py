"""Components that are built on a family: with zeros, random effects, rounding or missing cells."""

from collections.abc import Container

from mixreg.model.component import Component
from mixreg.model.components.growth import Growth
from mixreg.model.components.joint import JointNormal
from mixreg.model.components.point_mass import WithZeros
from mixreg.model.components.random_intercept import RandomIntercept
from mixreg.model.families.base import Family


def assemble(family: Component, parameters: Container[str], zero: bool) -> Component:
    """The component of a mixture that has parameters under these keys."""
    component = family
    if "predictors" in parameters:
        component = JointNormal()
    elif "random" in parameters:
        assert isinstance(family, Family)
        component = Growth(family) if Growth.suits(family) else RandomIntercept(family)
    return WithZeros(component, family.discrete) if zero else component
