"""Oxygen uptake curves: the hand method, the dynamic model started from it, and the COD fractions."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from pyplant.core import Setting
from pyplant.data.columns import Data, Field, read_columns
from pyplant.data.fractions import respirometric
from pyplant.data.source import File
from pyplant.errors import InputError, listed
from pyplant.lab import hand_method as hand
from pyplant.lab.bench import Bench, Request, blank_result, nothing_to_fit, parameter, unstated_units
from pyplant.lab.respirometer import COD, OUR, PAPER, STARTS, Respirometer
from pyplant.report.settings_file import ANY_KINETICS
from pyplant.solvers.compiled import Array
from pyplant.solvers.estimate import Estimate, estimate
from pyplant.solvers.estimate_summary import add_fit, add_held, add_setting, add_value
from pyplant.solvers.experiments import Axis, Course, Measured
from pyplant.solvers.inputs import Inputs
from pyplant.solvers.result import Result

_OXYGEN = "g O2/m3"
_UNITS = {"OUR": OUR, "OURex": OUR, "OU": _OXYGEN, "sCOD": COD}
_BOTTLES = {"filtered": "", "unfiltered": "_unfiltered", "sludge": "_sludge"}
_ALIASES = {
    "OUR": ("OUR filtered", "filtered", "oxygen uptake rate", "respiration rate", "rO2"),
    "OURex": ("OUR exogenous", "OUR exo"),
    "OU": ("OU filtered", "oxygen uptake", "BOD"),
    "sCOD": ("S_T", "soluble COD"),
    "OUR_unfiltered": ("unfiltered",),
    "OU_unfiltered": (),
    "OUR_sludge": ("sludge", "OUR endogenous"),
    "OU_sludge": (),
}
_FIELDS = [Field("time", "d", ("t", "date", "timestamp"), at_least=0, clock=True)]
_FIELDS += [Field(name, _UNITS[name.partition("_")[0]], aliases, required=False) for name, aliases in _ALIASES.items()]
_SAMPLE = {
    "COD": Setting(COD, "total COD of the wastewater", above=0),
    "S_T": Setting(COD, "its filtered COD", above=0),
    "f_b": Setting("-", "degradable share of the particulate COD", default=0.55, at_least=0, at_most=1, source=PAPER),
    "T": Setting("degC", "temperature of the test", default=20, at_least=0, at_most=60),
}
_TOLERANCE = 1e-8
_FEWEST = 8  # points of a curve


@dataclass(frozen=True)
class Bottle:
    """What was `measured` at each time, by the model's name for it; and the OUR where that is known."""

    time: Array
    measured: dict[str, Array]

    @property
    def rates(self) -> tuple[Array, Array]:
        name = next(name for name in _UNITS if name in self.measured)
        time, values = (column[np.isfinite(self.measured[name])] for column in (self.time, self.measured[name]))
        return time, np.gradient(values, time) if name == "OU" else values


def fit_respirometry(source: File, request: Request) -> Result:
    data = read_columns(source, _FIELDS).in_order("time")
    result = blank_result("respirometry", [data])
    result.warnings += unstated_units(
        data, {f.name: f.unit or "" for f in _FIELDS if f.name == "time" or "OUR" in f.name}
    )
    return analysed(result, _bottles(data), request)


def _bottles(data: Data) -> dict[str, Bottle]:
    bottles = {}
    for name, suffix in _BOTTLES.items():
        # The uptake says nothing that its rate has not said.
        if curve := next((n for n in ("OUR", "OURex", "OU") if n + suffix in data), None):
            measured = {n: data.numbers(n + suffix) for n in (curve, "sCOD") if n + suffix in data}
            if (count := np.isfinite(measured[curve]).sum()) < _FEWEST:
                raise InputError(f"{data.label} has {count} values of {curve + suffix}; a curve needs {_FEWEST}.")
            used = np.isfinite(list(measured.values())).any(axis=0)
            bottles[name] = Bottle(data.numbers("time")[used], {n: values[used] for n, values in measured.items()})
            if bottles[name].rates[1].max() <= 0:
                raise InputError(f"{data.label} shows no uptake of oxygen in {curve + suffix}.")
    if not bottles:
        others = f"; its other columns are {listed(data.others)}" if data.others else ""
        raise InputError(
            f"{data.label} has no column OUR, OURex or OU{others}. Name one with --column OUR=HEADER:UNIT."
        )
    return bottles


def analysed(result: Result, bottles: dict[str, Bottle], request: Request) -> Result:
    """`result` with the series "model", "hand" and, if the wastewater's COD is given, "fractions"."""
    settings = Respirometer().settings()
    settings |= {f"X_H{_BOTTLES[name]}": settings["X_H"] for name in list(bottles)[1:]}
    request = request.checked(settings | _SAMPLE, settings)
    known = {name: setting.default or 0.0 for name, setting in settings.items()} | dict(request.given)
    read, start, usual = _by_hand(bottles, known, request)
    held = _held(bottles, settings, usual, request)
    if not (free := request.free(usual, settings)):
        raise nothing_to_fit()
    start = known | {name: value for name, value in start.items() if name not in request.given}
    for pool in (name for name in ("S_H", "X_S") if name in free and not start[name]):
        start[pool] = start["S_S"] / 5
    fit = fitted(bottles, start, free, request, startup="tau" in (*free, *request.given))
    add_fit(result, "model", fit)
    for name, reason in held.items():
        add_held(result, f"model.{name}", start[name], settings[name].unit, reason)
    for name, value in read.items():
        add_value(result, f"hand.{name}", value, _OXYGEN if name == "OU" else settings[name].unit)
    _review(result, bottles, free, request)
    _add_fractions(result, bottles, request.given)
    _offer(result, free, request.given)
    return result


def _by_hand(
    bottles: dict[str, Bottle], known: dict[str, float], request: Request
) -> tuple[dict[str, float], dict[str, float], list[str]]:
    """What the hand method reads, start values for the model, and the parameters that these data can give."""
    name, bottle = next(iter(bottles.items()))
    (time, rates), exogenous, read = bottle.rates, "OURex" in bottle.measured, dict[str, float]()
    shape = hand.shape_of(time, rates)
    if "sludge" in bottles:
        b_H = hand.decay(*bottles["sludge"].rates, after=0)
    else:
        b_H = hand.decay(time, rates, shape.fall) if shape.fall and not exogenous else None
    read |= {"b_H": b_H} if b_H else {}
    p = known | read | dict(request.given)
    seeds = {f"X_H{_BOTTLES[n]}": (n, other.rates) for n, other in bottles.items() if n != name}
    if name == "sludge":
        X_H = hand.biomass(max(rates[0], shape.level), 0, p["b_H"] or 1, p["Y_H"], p["f_e"])
        return read, read | {"X_H": X_H}, ["b_H", "X_H"]

    f_e, sampled = 1 if exogenous else p["f_e"], np.isfinite(soluble := bottle.measured.get("sCOD", np.array([])))
    if shape.slope:
        p["mu_max"] = read["mu_max"] = shape.slope + p["b_H"]
    for _ in range(20 if sampled.sum() > 2 else 1):  # the yield and the endogenous respiration need each other
        if shape.slope or "X_H" not in request.given:
            p["X_H"] = hand.biomass(shape.level, p["mu_max"], p["b_H"], p["Y_H"], f_e)
        net = hand.net_uptake(time, rates, p["X_H"], p["b_H"], p["Y_H"], f_e)
        if sampled.sum() > 2 and np.ptp(soluble[sampled]):
            read["Y_H"] = hand.growth_yield(np.interp(bottle.time[sampled], time, net), soluble[sampled])
            p["Y_H"] = request.given.get("Y_H", float(np.clip(read["Y_H"], 0.1, 0.9)))
    read |= {"X_H": p["X_H"]} if shape.slope else {}
    p["S_S"] = max(float(np.interp(shape.fall or 9 * time[-1], time, net)), 1e-3) / (1 - p["Y_H"])
    read |= {"S_S": p["S_S"]} if shape.fall else {}
    read["OU"] = float(hand.uptake(time, rates)[-1])

    # On a plateau only the product of rate and biomass shows.
    if not shape.slope and "X_H" in request.given:
        p["mu_max"] = shape.level / p["X_H"] * p["Y_H"] / (1 - p["Y_H"])
    usual = ["X_H", *["mu_max"] * bool(shape.slope or "X_H" in request.given), *["b_H"] * bool(b_H), *seeds]
    usual += ["K_S", "S_S"] * bool(shape.fall) + ["tau"] * shape.wakes + ["Y_H", "S_I"] * ("Y_H" in read)
    p |= {"K_S": p["S_S"] / 50, "tau": (shape.fall or time[-1]) / 100} if shape.fall else {"S_S": 20 * p["S_S"]}
    p["S_I"] = max(float(np.nanmin(soluble)), 1) if sampled.any() else 0
    for seed, (other, curve) in seeds.items():
        own = hand.shape_of(*curve)
        p[seed] = hand.biomass(own.level, p["mu_max"] * (other != "sludge"), p["b_H"] or 1, p["Y_H"], p["f_e"])
        if other == "unfiltered":
            usual += ["X_S", "k_X"]
            gained = hand.uptake(*curve)[-1] / read["OU"] - 1
            p["X_S"] = p["S_S"] * max(gained, 0.1)
    return read, p, usual


def _held(
    bottles: dict[str, Bottle], settings: Mapping[str, Setting], usual: list[str], request: Request
) -> dict[str, str]:
    """The parameters that act on the curves and are not fitted, each with the reason."""
    free, fed = request.free(usual, settings), list(bottles) != ["sludge"]
    reasons = {"b_H": "the data show no endogenous decay", "f_e": "a curve cannot give it"}
    if fed:
        reasons |= {"mu_max": "the curve is a plateau, which gives only its product with X_H"}
        reasons |= dict.fromkeys(["K_S", "S_S"], "the substrate has not run out")
        reasons |= {"Y_H": "it needs samples of soluble COD or a known dose"}
    reasons |= {"k_H": "the curve hardly shows it"} if "S_H" in (*free, *request.given) else {}
    reasons |= {"k_X": "the curve hardly shows it"} if "X_S" in (*free, *request.given) else {}
    reasons = {name: f"{why}; the value is {_origin(settings[name])}" for name, why in reasons.items()}
    reasons |= {name: "given" for name in settings if name in request.given}
    return {name: reasons[name] for name in settings if name in reasons and name not in free}


def _origin(setting: Setting) -> str:
    return "assumed" if setting.source == "assumed" else f"that of {setting.source}"


def experiments(bottles: dict[str, Bottle], start: Mapping[str, float], free: list[str], startup: bool) -> list[Course]:
    """The bottles share their kinetics and their soluble COD, and each has its own biomass."""
    bench, made = Bench(Respirometer(startup=startup)), []
    for k, (name, bottle) in enumerate(bottles.items()):
        seed = f"X_H{_BOTTLES[name] * (k > 0)}"
        absent = ["S_S", "S_H", "X_S"] if name == "sludge" else ["X_S"] * (name == "filtered" and len(bottles) > 1)
        own = {symbol: symbol for symbol in bench.settings if symbol not in absent} | {"X_H": seed}
        inputs = Inputs(bench.values({s: start[n] for s, n in own.items()} | dict.fromkeys(absent, 0)))
        measured = [Measured(bench.named(n), values, n, _UNITS[n]) for n, values in bottle.measured.items()]
        chosen = {bench.named(symbol): f"model.{n}" for symbol, n in own.items() if n in free}
        if not chosen:
            raise InputError(f"No parameter of the {name} bottle is fitted, so leave its column out.")
        options: dict[str, Any] = {"tolerance": _TOLERANCE, "initial": bench.initial(**STARTS)}
        made.append(Course(name, bench.system, measured, chosen, inputs, bottle.time, **options))
        if bottle.time[-1] < 0.5:
            made[-1].axis = Axis("time", "min", 1440 * bottle.time)
    return made


def simulated(time: Array, **settings: float) -> dict[str, Array]:
    """The curves of one bottle, by the model's names."""
    bench = Bench(Respirometer(startup="tau" in settings))
    names = [*_UNITS, *STARTS, "X_P"]
    outputs = [Measured(bench.named(name), time * np.nan, name, "") for name in names]
    inputs, initial = Inputs(bench.values(settings)), bench.initial(**STARTS)
    course = Course("", bench.system, outputs, {}, inputs, time, tolerance=_TOLERANCE, initial=initial)
    return dict(zip(names, course.predict(np.zeros(0))[0].T, strict=True))


def fitted(
    bottles: dict[str, Bottle], start: Mapping[str, float], free: list[str], request: Request, startup: bool = False
) -> Estimate:
    settings = Respirometer().settings()
    parameters = {n: parameter(f"model.{n}", settings.get(n, settings["X_H"]), start[n]) for n in free}
    # The two pools could swap their parts.
    if "k_H" in parameters and start["X_S"]:
        parameters["k_H"] = replace(parameters["k_H"], low=start["k_X"])
    if "k_X" in parameters and start["S_H"]:
        parameters["k_X"] = replace(parameters["k_X"], high=start["k_H"])
    return estimate(experiments(bottles, start, free, startup), [*parameters.values()], request.loss, request.progress)


def _review(result: Result, bottles: dict[str, Bottle], free: list[str], request: Request) -> None:
    if "S_S" in free and "S_H" not in (*free, *request.given):
        result.about["finding"] = (
            "S_S includes the COD that is hydrolysed before the OUR falls, since a curve can hardly tell the two apart."
        )
    if list(bottles) != ["sludge"]:
        if "mu_max" not in (*free, *request.given):
            result.warnings.append(
                f"The curve is a plateau, which gives only the product of mu_max and X_H. mu_max is held at "
                f"{result['model.mu_max']:g} 1/d; give X_H with --set to fit it."
            )
        if "S_S" not in (*free, *request.given):
            result.warnings.append("The OUR has not fallen by the end of the record, so S_S and K_S are not found.")
            result.tables["parameters"] = [row for row in result.tables["parameters"] if row["name"] != "model.S_S"]
            del result.values["model.S_S"], result.units["model.S_S"]
    if "Y_H" in free and "S_S" in free and not any("sCOD" in bottle.measured for bottle in bottles.values()):
        result.warnings.append("Without samples of sCOD or a known dose S_S, Y_H rests on the assumed f_e alone.")


def _add_fractions(result: Result, bottles: dict[str, Bottle], given: Mapping[str, float]) -> None:
    if not {"COD", "S_T", "f_b"} & set(given):
        return
    known = {name: result[f"model.{name}"] for name in ("S_S", "S_I", "X_H") if f"model.{name}" in result}
    known |= {name: given[name] for name in ("COD", "S_T", "f_b") if name in given}
    if missing := [name for name in ("COD", "S_T", "S_S", "S_I") if name not in known]:
        raise InputError(f"The COD fractions need {listed(missing)} too; give them with --set.")
    if "f_b" not in known:
        curves = [bottles[name].rates for name in ("unfiltered", "filtered") if name in bottles]
        if len(curves) == 2 and min(time[-1] for time, _ in curves) > 4.9 and known["COD"] > known["S_T"]:
            unfiltered, filtered = (float(np.interp(5, time, hand.uptake(time, rates))) for time, rates in curves)
            known["f_b"] = hand.degradable_share(unfiltered, filtered, known["COD"] - known["S_T"])
        else:
            known["f_b"] = _SAMPLE["f_b"].default or 0
            result.warnings.append(f"Without five days of both bottles, f_b is the {known['f_b']:g} of {PAPER}.")
    # A pool that holds all the degradable soluble COD is as likely to come out a little above it as below.
    if 0 < (excess := known["S_S"] + known["S_I"] - known["S_T"]) < 3 * result.values.get("model.S_S_se", 0):
        known["S_S"] -= excess
        result.warnings.append(f"S_S exceeds S_T less S_I by {excess:.2g} {COD}, within its error; it is cut to that.")
    for name, value in respirometric(**known).items():
        add_value(result, f"fractions.{name}", value, COD)
    add_value(result, "fractions.f_b", known["f_b"], "-")


def _offer(result: Result, free: list[str], given: Mapping[str, float]) -> None:
    """The kinetics, for a plant. Its model takes them from the test's temperature to its own."""
    when: dict[str, Any] = {"temperature": given.get("T", _SAMPLE["T"].default)}
    if "T" not in given:
        when["caveat"] = f"the test is taken to have run at {when['temperature']:g} degC."
    for symbol, setting in ("mu_max", "mu_H"), ("K_S", "K_S"), ("Y_H", "Y_H"):
        if symbol in free:
            add_setting(result, f"{ANY_KINETICS}.{setting}", f"model.{symbol}", **(when if symbol == "mu_max" else {}))
    if "b_H" in free:
        factor = hand.asm1_decay(1, result.values.get("model.Y_H", given.get("Y_H", Respirometer.Y_H.default)))
        add_setting(result, "asm1.b_H", "model.b_H", factor, **when)
