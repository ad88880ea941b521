"""Figures that an evaluation computes and reports under another location's name."""

from collections.abc import Callable
from typing import Any

from pyomo.core import Expression

from pyplant.core import Unit
from pyplant.core.location import Location
from pyplant.core.smooth import Expr


class Figures(Unit):
    def _add(
        self, at: Location, name: str, unit: str, description: str, rule: Callable[[float], Expr], **options: Any
    ) -> Any:
        """`options` are those of `report`."""
        expression = Expression(self.flowsheet.time, rule=lambda _, t: rule(t))
        self.add_component(f"{at.local_name}_{name}", expression)
        at.report(name, expression, unit, description, **options)
        return expression
