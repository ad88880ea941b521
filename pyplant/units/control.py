"""Sensors, PI controllers and actuators. Each reads a name, reports `output`, and may drive a setting."""

from dataclasses import replace
from typing import Any

from pyomo.core import Constraint, Expression, RangeSet, Var, value
from pyomo.dae import DerivativeVar

from pyplant.core import Setting, Unit
from pyplant.core.location import Location, Quantity
from pyplant.core.plant import NOW
from pyplant.core.reactions import Reactions
from pyplant.core.setting import whole
from pyplant.core.smooth import Expr, smooth_clip
from pyplant.errors import InputError

_CLIP_WIDTH = 1e-4  # share of the range


class _Device(Unit):
    """In a setting's unit, {y} stands for the unit of what is read and {u} for that of the output."""

    def __init__(self, reads: str, *, drives: str | None = None, **settings: Any) -> None:
        super().__init__(**settings)
        self.reads, self.drives = reads, drives

    @property
    def signal(self) -> Quantity:
        return self.flowsheet.quantity(self.reads)

    @property
    def _reader(self) -> Location:
        """The location that reports the signal."""
        return self.flowsheet.locations[self.reads.partition(".")[0]]

    @property
    def output_unit(self) -> str:
        return self.signal.unit

    def settings(self) -> dict[str, Setting]:
        units = {"y": self.signal.unit, "u": self.output_unit}
        return {name: replace(s, unit=s.unit.format(**units)) for name, s in super().settings().items()}

    def _clipped(self, x: Expr) -> Expr:
        return smooth_clip(x, self.low, self.high, _CLIP_WIDTH * (self.high - self.low))

    def _deliver(self, time: Any, description: str) -> None:
        self.report("output", self.output, self.output_unit, description)
        if self.drives is not None:
            self._drive(time, self.drives)

    def _drive(self, time: Any, name: str) -> None:
        handle = self.flowsheet.setting(name)
        if not handle.component.is_indexed():
            raise InputError(f"{self.local_name} cannot drive {name}, which is constant in time.")
        handle.component.unfix()
        self.drive = Constraint(time, rule=lambda b, t: handle[t] == b.output[t])
        self.flowsheet.driven[name] = self.local_name

    def check(self) -> None:
        if "high" in self.quantities and self.high.value <= self.low.value:
            raise InputError(f"{self.local_name}.high must be above {self.local_name}.low.")


class _Lagged(_Device):
    """A chain of equal first-order lags."""

    tau = Setting("d", "time constant of each lag", above=0)

    def __init__(self, reads: str, *, lags: int = 1, **settings: Any) -> None:
        super().__init__(reads, **settings)
        self._lags = whole("lags", lags, 1, 100)

    def _lag(self, time: Any) -> Any:
        """Add the chain and return its end as a function of time."""
        signal, last = self.signal, self._lags
        self.stages = RangeSet(last)
        self.x = Var(time, self.stages, initialize=value(signal[NOW]))
        reader = self._reader if isinstance(self._reader, PI) else self
        span = abs(value(reader.high - reader.low)) if "high" in reader.quantities else 0
        self.set_magnitude(self.x, max(abs(value(signal[NOW])), span / 10))
        self.dxdt = DerivativeVar(self.x, wrt=time)
        self.response = Constraint(
            time,
            self.stages,
            rule=lambda b, t, k: b.dxdt[t, k] == ((b.x[t, k - 1] if k > 1 else signal[t]) - b.x[t, k]) / b.tau,
        )
        return lambda t: self.x[t, last]


class Sensor(_Lagged):
    """Measures a name through `lags` first-order lags, within its range and without noise."""

    low = Setting("{y}", "bottom of the range", default=0)
    high = Setting("{y}", "top of the range")

    def build(self, time: Any, kinetics: Reactions) -> None:
        lagged = self._lag(time)
        self.output = Expression(time, rule=lambda b, t: b._clipped(lagged(t)))
        self._deliver(time, f"reading of {self.reads}")


class Actuator(_Lagged):
    """Moves the setting that it `drives` after a controller's output, through `lags` first-order lags."""

    def build(self, time: Any, kinetics: Reactions) -> None:
        lagged = self._lag(time)
        self.output = Expression(time, rule=lambda _, t: lagged(t))
        self._deliver(time, f"delayed {self.reads}")


class PI(_Device):
    """A PI controller with back-calculation anti-windup.

    `unit` is that of its output, needed only where an actuator and not the controller `drives` a setting.
    """

    setpoint = Setting("{y}", "set point", varies=True)
    K = Setting("({u})/({y})", "gain; positive where more output raises the reading")
    Ti = Setting("d", "integral time", above=0)
    Tt = Setting("d", "anti-windup tracking time", above=0)
    bias = Setting("{u}", "output at zero error and zero integral", default=0)
    low = Setting("{u}", "lowest output", default=0)
    high = Setting("{u}", "highest output")

    def __init__(self, reads: str, *, unit: str = "-", **settings: Any) -> None:
        super().__init__(reads, **settings)
        self._unit = unit

    @property
    def output_unit(self) -> str:
        return self.flowsheet.quantity(self.drives).unit if self.drives else self._unit

    def build(self, time: Any, kinetics: Reactions) -> None:
        signal = self.signal
        self.integral = Var(time, initialize=0)
        self.set_magnitude(self.integral, abs(value(self.high - self.low)) or 1)
        self.dIdt = DerivativeVar(self.integral, wrt=time)
        self.error = Expression(time, rule=lambda b, t: b.setpoint[t] - signal[t])
        self.demand = Expression(time, rule=lambda b, t: b.bias + b.K * b.error[t] + b.integral[t])
        self.output = Expression(time, rule=lambda b, t: b._clipped(b.demand[t]))
        self.integration = Constraint(
            time, rule=lambda b, t: b.dIdt[t] == b.K * b.error[t] / b.Ti + (b.output[t] - b.demand[t]) / b.Tt
        )
        self.report("integral", self.integral, self.output_unit, "integral term")
        self._deliver(time, "controller output")
        self._report_performance(time)

    def _report_performance(self, time: Any) -> None:
        """IAE and ISE are judged on the true value, not on a sensor's reading of it."""
        true = self._reader.signal if isinstance(self._reader, Sensor) else self.signal
        self.absolute_error = Expression(time, rule=lambda b, t: abs(b.setpoint[t] - true[t]))
        self.squared_error = Expression(time, rule=lambda b, t: (b.setpoint[t] - true[t]) ** 2)
        location, _, variable = true.name.partition(".")
        report = self.flowsheet.locations[location].report
        report(f"{variable}_IAE", self.absolute_error, f"({true.unit}) d", "integral of |error|", kind="integral")
        report(f"{variable}_ISE", self.squared_error, f"({true.unit})2 d", "integral of error squared", kind="integral")

    def review(self, lowest: dict[str, float], highest: dict[str, float]) -> list[str]:
        name = self.local_name
        low, high = lowest[f"{name}.low"], highest[f"{name}.high"]
        near = 10 * _CLIP_WIDTH * (high - low)
        if highest[f"{name}.output"] < low + near or lowest[f"{name}.output"] > high - near:
            output = f"{highest[f'{name}.output']:.4g} {self.output_unit}"
            return [f"{name} is saturated at {output} and does not hold its set point."]
        return []
