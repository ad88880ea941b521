"""The mechanistic rotating belt filter of Khan et al. (2021), collocated along the belt."""

import math
from dataclasses import replace
from typing import Any

from pyomo.core import Constraint, Expression, Var, asinh, exp, log, sin, sqrt
from pyomo.dae import ContinuousSet, DerivativeVar

from pyplant.core import Setting
from pyplant.core.reactions import Reactions
from pyplant.core.setting import whole
from pyplant.core.smooth import TINY, Expr, smaller_flux, smooth_max
from pyplant.errors import InputError, listed, unknown
from pyplant.units.filter import Filter
from pyplant.units.filtration import COEFFICIENTS, blinding, conductance, log_passing

_SECONDS = 86_400
_CLEAN = 1e-6  # 1/m; blinding that clean water is given, since the volume is found by dividing by it
_HEAD_WIDTH = 1e-5  # share of the head
_OVERFLOWING = 1e-3  # share of the feed
_CHECKED_RANGE = 150, 800  # g SS/m3


def _log_1_plus(x: Expr) -> Expr:
    """Accurate for the least x too; Pyomo has no log1p."""
    return 2 * asinh(x / (2 * sqrt(1 + x)))


_SPEED = Setting("m/s", "speed of the belt", default=0.15, above=0, varies=True)
_LEVEL = Setting("m", "depth of water over the foot of the belt", default=0.4, above=0, varies=True)
_WIDTH = Setting("-", "width of the smooth onset of overflow", default=1e-4, above=0, at_most=0.1, relaxed=0.01)
_MODES = {
    "level_control": {
        "level": _LEVEL,
        "min_speed": replace(_SPEED, description="lowest speed of the belt", default=0.01, varies=False),
        "max_speed": replace(_SPEED, description="highest speed of the belt", default=0.3, varies=False),
        "onset_width": _WIDTH,
    },
    "fixed_speed": {
        "belt_speed": _SPEED,
        "max_level": replace(_LEVEL, description="level at which the feed overflows", default=0.45, varies=False),
        "onset_width": _WIDTH,
    },
    "capacity": {"belt_speed": _SPEED, "level": _LEVEL},
}


class BeltFilter(Filter):
    """Equal machines that share the feed. Two of flow, level and speed give the third.

    In the `mode` "level_control" the speed follows, and in "fixed_speed" the level; what the machines cannot take
    overflows to the filtrate. In "capacity" they set the flow, so the plant must leave that free.
    """

    machines = Setting("-", "machines in use", default=1, above=0, varies=True, counts=True, source="not given")
    mesh = Setting("um", "mesh opening", default=350, above=0, source="Khan et al. 2021")
    polymer = Setting("g/m3", "polymer dose", default=0, at_least=0, varies=True, source="not given")
    width = Setting("m", "width of a belt", default=1, above=0)
    open_share = Setting("-", "share of the width that is clear of supports", default=0.85, above=0, at_most=1)
    angle = Setting("degrees", "slope of the belt", default=30, above=0, at_most=90)
    tail_level = Setting("m", "depth of filtrate behind the belt", default=0, at_least=0)
    viscosity = Setting("Pa s", "viscosity of the water", default=1.002e-3, above=0, source="water at 20 C")

    def __init__(self, *, mode: str = "level_control", elements: int = 10, **settings: Any) -> None:
        super().__init__(**settings)
        if mode not in _MODES:
            raise unknown("mode", str(mode), _MODES)
        self.mode, self._elements = mode, whole("elements", elements, 10, 50)

    def settings(self) -> dict[str, Setting]:
        return _MODES[self.mode] | super().settings() | COEFFICIENTS | self.reference_removals()

    def build(self, time: Any, kinetics: Reactions) -> None:
        feed = self.add_inlet()
        self.X = Expression(time, rule=lambda b, t: abs(b.TSS_of(feed.C, t)))
        self._add_operation(time)
        self._add_belt(time)

        def water_balance(b: BeltFilter, t: float) -> Expr:
            passed = _SECONDS * b.machines[t] * b.open_share * b.width * b.v[t] * b.V[t]
            return log(passed / (b.filtered[t] * (abs(feed.Q[t]) + TINY))) == 0

        self.water_balance = Constraint(time, rule=water_balance)
        self.spread(
            time, lambda t: log_passing(self, self.X[t], self.polymer[t], self.V[t]), lambda t: self.filtered[t]
        )
        self._report(time)

    def _add_operation(self, time: Any) -> None:
        """The speed `v`, the `head` across the belt's foot, and the share of the feed that is `filtered`.

        One unknown carries every regime: the logarithm of the speed or the head that the feed `needs`, over the
        highest that the machine has.
        """
        if self.mode != "capacity":
            self.needs = Var(time, initialize=-1, bounds=(-50, 20))

        def operation(t: float) -> tuple[Expr, Expr, Expr]:
            if self.mode == "capacity":
                return self.belt_speed[t], self.level[t] - self.tail_level, 1
            excess = smooth_max(self.needs[t], 0, self.onset_width)
            if self.mode == "fixed_speed":
                head = (self.max_level - self.tail_level) * exp(self.needs[t] - excess)
                return self.belt_speed[t], head, exp(-excess)
            # Where even the slowest belt takes more than the feed, the level falls.
            lack = smooth_max(log(self.min_speed / self.max_speed) - self.needs[t], 0, self.onset_width)
            speed = self.max_speed * exp(self.needs[t] - excess + lack)
            return speed, (self.level[t] - self.tail_level) * exp(-lack), exp(-excess)

        for k, name in enumerate(("v", "head", "filtered")):
            self.add_component(name, Expression(time, initialize={t: operation(t)[k] for t in time}))
        self.H = Expression(time, rule=lambda b, t: b.head[t] + b.tail_level)

    def _add_belt(self, time: Any) -> None:
        """Along z, from the belt's foot (0) to the water line (1), a patch of mesh passes the volume V per area.

        Its resistance grows by r = exp(exp(B V) - 1), which stops V abruptly but itself rises almost evenly. So the
        variable is y = v (r - 1)/(B H head), which is of one size for any feed and needs no good start.
        """
        from pyomo.dae.plugins.colloc import Collocation_Discretization_Transformation

        count = self._elements
        # Short elements where the cake forms, and where the head runs out.
        edges = [round(math.sin(math.pi / 2 * (j / count) ** 1.25) ** 2, 6) for j in range(count + 1)]
        self.z = ContinuousSet(initialize=edges)
        # Newton's method comes down safely from a start that is too high, but not up from one too low.
        self.y = Var(time, self.z, initialize=lambda _, t, z: 200 * z, bounds=(0, None))
        self.dydz = DerivativeVar(self.y, wrt=self.z)
        Collocation_Discretization_Transformation().apply_to(
            self, wrt=self.z, nfe=count, ncp=3, scheme="LAGRANGE-RADAU"
        )

        def filtration(b: BeltFilter, t: float, z: float) -> Expr:
            if z == 0:
                return b.y[t, z] == 0
            share = smaller_flux(b.H[t] * (1 - z) / b.head[t], 1, _HEAD_WIDTH) if z < 1 else 0
            flux = conductance(b, b.head[t] / b.r[t, z], share)  # r U/head
            return b.dydz[t, z] - (1 + log(b.r[t, z])) * flux / sin(b.angle * math.pi / 180) == 0

        self.B = Expression(time, rule=lambda b, t: blinding(b, b.X[t], b.polymer[t]) + _CLEAN)
        self.growth = Expression(time, rule=lambda b, t: b.B[t] * b.H[t] * b.head[t] / b.v[t])
        self.r = Expression(time, self.z, rule=lambda b, t, z: 1 + b.growth[t] * abs(b.y[t, z]))
        self.filtration = Constraint(time, self.z, rule=filtration)
        self.V = Expression(time, rule=lambda b, t: _log_1_plus(_log_1_plus(b.growth[t] * abs(b.y[t, 1]))) / b.B[t])

    def _report(self, time: Any) -> None:
        feed, name = self.inlet, self.local_name
        for variable, value, setting, mode in (
            ("belt_speed", self.v, _SPEED, "fixed_speed"),
            ("level", self.H, _LEVEL, "level_control"),
        ):
            if variable not in self.quantities:
                self.report(variable, value, setting.unit, setting.description)
                self.flowsheet.driven[f"{name}.{variable}"] = f"the feed (unless mode={mode})"
        if self.mode == "level_control":
            self.report("actual_level", self.H, "m", "depth of water, below `level` where the feed is too small")
        self.spilled = Expression(time, rule=lambda b, t: (1 - b.filtered[t]) * feed.Q[t])
        self.spilled_percent = Expression(time, rule=lambda b, t: 100 * (1 - b.filtered[t]))
        self.caught = Expression(time, rule=lambda b, t: b.fed_solids[t] * b.removed_percent[t] / 1e5)
        self.report("overflow", self.spilled, "m3/d", "feed that passes unfiltered")
        self.report("overflow_share", self.spilled_percent, "%", "feed that passes unfiltered", weight=feed.Q)
        self.report("filtered_volume", self.V, "m3/m2", "water through a patch of mesh in one pass")
        self.report("captured", self.caught, "kg SS/d", "solids taken out of the water")
        self.highlights += ["belt_speed", "level", "removal", "captured", "overflow", "overflow_share"]

    def demands(self, t: float) -> dict[str, Expr]:
        return {"belt": self.machines[t] * self.width, "polymer": self.polymer[t] * self.inlet.Q[t] / 1000}

    def check(self) -> None:
        name, settings = self.local_name, self.flowsheet.settings
        level = "max_level" if self.mode == "fixed_speed" else "level"
        for low, high in ("tail_level", level), ("min_speed", "max_speed"):
            ends = [settings[key][0].value for key in (f"{name}.{low}", f"{name}.{high}") if key in settings]
            if len(ends) == 2 and ends[1] <= ends[0]:
                raise InputError(f"{name}.{high} must be above {name}.{low}.")

    def review(self, lowest: dict[str, float], highest: dict[str, float]) -> list[str]:
        name, warnings = self.local_name, []
        if highest[f"{name}.overflow_share"] > 100 * _OVERFLOWING:
            spilled = f"{highest[f'{name}.overflow']:.0f} m3/d"
            upto = spilled if lowest[f"{name}.overflow"] == highest[f"{name}.overflow"] else f"up to {spilled}"
            warnings.append(f"The feed is beyond the capacity of {name}: {upto} overflows unfiltered.")
        if self.mode == "level_control" and highest[f"{name}.actual_level"] < 0.99 * lowest[f"{name}.level"]:
            level = f"{highest[f'{name}.actual_level']:.3g} m"
            warnings.append(f"The feed is too small for {name}: at its lowest speed the level is only {level}.")
        if highest[f"{name}.gamma"] * highest[f"{name}.filtered_volume"] > 1:
            warnings.append(f"{name} passes so much water for each area of mesh that its removal is overstated.")
        if assumed := [key for key in COEFFICIENTS if self.quantities[key].source == "assumed"]:
            which = "its coefficients" if len(assumed) == len(COEFFICIENTS) else listed(assumed, most=12)
            warnings += self.outside(lowest, highest, *_CHECKED_RANGE, "its default coefficients")
            warnings.append(f"The results of {name} are an illustration, with assumed values for {which}.")
        return warnings
