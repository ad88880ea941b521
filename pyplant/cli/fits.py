"""The commands that get a model's numbers from measurements."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option, Typer

import pyplant as pp
from pyplant.cli import arguments as arg
from pyplant.cli import output
from pyplant.cli.arguments import Names
from pyplant.cli.asking import plant_from

app = Typer(help="Fit a laboratory or pilot test.", rich_markup_mode=None)

Given = Annotated[Names, Option("--set", metavar="NAME=VALUE", help="Hold a parameter, or state a condition.")]
More = Annotated[Names, Option("--fit", metavar="NAME...", help="Fit this too; a --set value is then its start.")]
Loss = Annotated[str | None, Option(metavar="NAME", help="linear, or against outliers huber or cauchy.")]


def _deliver(result: "pp.Result", json: bool, out: Path | None) -> None:
    from pyplant.report.terminal_fits import render

    output.deliver(result, render(result), json, out)


def _fit(kind: str, data: Any, given: Names, json: bool, out: Path | None, **options: Any) -> None:
    with output.working(out) as progress:
        result = pp.fit(kind, data, given=arg.pairs("--set", given), progress=progress, **options)
    _deliver(result, json, out)


def _plain_command(kind: str, summary: str, content: str) -> None:
    def command(
        file: str = Argument(metavar="FILE", help=content),
        given: Given = None,
        fit: More = None,
        loss: Loss = None,
        columns: arg.Columns = None,
        sheet: arg.Sheet = None,
        json: arg.Json = False,
        out: arg.Out = None,
    ) -> None:
        _fit(kind, arg.file(file, columns, sheet), given, json, out, fit=fit or (), loss=loss)

    app.command(kind, help=summary)(command)


_plain_command(
    "respirometry",
    "Read oxygen uptake by the hand method, and fit the dynamic model.",
    "time and OUR, OURex or OU; optionally OUR_unfiltered, OUR_sludge and sCOD.",
)


@app.command()
def bmp(
    file: Annotated[str, Argument(metavar="FILE", help="time, and a column for each bottle; or series and methane.")],
    setup: Annotated[str | None, Option(metavar="FILE", help="Each bottle's inoculum and substrate_VS, in g.")] = None,
    lag: Annotated[bool, Option("--lag", help="Fit a lag before the methane starts.")] = False,
    series: Annotated[Names, Option(metavar="NAME", help="Only this bottle or substrate. Repeatable.")] = None,
    given: Annotated[
        Names, Option("--set", metavar="NAME=VALUE", help="VS and COD for the degradable fraction, or B0, k or lag.")
    ] = None,
    loss: Loss = None,
    columns: arg.Columns = None,
    sheet: arg.Sheet = None,
    json: arg.Json = False,
    out: arg.Out = None,
) -> None:
    """Fit the methane potential B0 and the rate k of each bottle."""
    options = {"setup": setup, "series": series or (), "fit": ["lag"] * lag, "loss": loss}
    _fit("bmp", arg.file(file, columns, sheet), given, json, out, **options)


_plain_command(
    "rbf-empirical",
    "Fit the empirical belt filter's K_1 and K_2, by Cauchy regression.",
    "TSS_in, and removal or TSS_out.",
)


@app.command("rbf-batch")
def rbf_batch(
    files: Annotated[
        list[str], Argument(metavar="FILE...", help="mesh, TSS_in and polymer; time and level, or V and TSS_out.")
    ],
    given: Given = None,
    fit: More = None,
    loss: Loss = None,
    columns: arg.Columns = None,
    sheet: arg.Sheet = None,
    json: arg.Json = False,
    out: arg.Out = None,
) -> None:
    """Fit the belt filter to drainage columns and sieve tests."""
    _fit("rbf-batch", [arg.file(file, columns, sheet) for file in files], given, json, out, fit=fit or (), loss=loss)


@app.command("rbf-pilot")
def rbf_pilot(
    file: Annotated[str, Argument(metavar="FILE", help="belt_speed, level, TSS_in, Q and TSS_out; polymer and mesh.")],
    settings: arg.Settings = None,
    given: Given = None,
    fit: More = None,
    loss: Loss = None,
    columns: arg.Columns = None,
    sheet: arg.Sheet = None,
    json: arg.Json = False,
    out: arg.Out = None,
) -> None:
    """Fit the belt filter to the records of a pilot machine."""
    options = {"fit": fit or (), "loss": loss, "settings": settings or ()}
    _fit("rbf-pilot", arg.file(file, columns, sheet), given, json, out, **options)


def calibrate(
    plant: arg.PlantName,
    data: Annotated[list[str], Option(metavar="FILE", help="Measured results, by their names. Repeatable.")],
    fit: Annotated[Names, Option(metavar="NAME[=LOW:HIGH]...", help="The settings to fit.")] = None,
    own: Annotated[Names, Option(metavar="NAME[=LOW:HIGH]...", help="Settings to fit for each file apart.")] = None,
    hold_out: Annotated[
        str | None, Option(metavar="FROM[:TO]", help="Days, or rows of steady states, to predict but not to fit.")
    ] = None,
    noise: Annotated[
        Names, Option(metavar="NAME=SD[%]", help="A measurement's standard deviation. Repeatable.")
    ] = None,
    loss: Loss = None,
    steady: Annotated[bool, Option("--steady", help="Each row is a steady state, though it has a time.")] = False,
    exact: Annotated[bool, Option("--exact", help="Trace the confidence region on the plant itself; slow.")] = False,
    assignments: arg.Assignments = None,
    settings: arg.Settings = None,
    influent: Annotated[Names, Option(metavar="FILE", help="One for all data files, or one for each.")] = None,
    warmup: Annotated[str | None, Option(metavar="FILE", help="An influent to run through first.")] = None,
    evaluate_from: Annotated[float, Option(metavar="DAY", help="Leave out earlier measurements.")] = 0,
    schedules: arg.Schedules = None,
    events: arg.Events = None,
    columns: arg.Columns = None,
    sheet: arg.Sheet = None,
    assume: arg.Assume = None,
    json: arg.Json = False,
    out: arg.Out = None,
) -> None:
    """Fit any settings of a plant to measured steady states or time series."""
    # The names of a plant have a dot, and those of an influent have none.
    dotted = [text for text in columns or () if "." in text.partition("=")[0]]
    plain = [text for text in columns or () if text not in dotted]
    clock = [text for text in plain if text.partition("=")[0].strip() == "time"]
    files = [name for name in influent or () if name not in ("constant", "diurnal")]
    measured = [arg.file(name, dotted + (clock if files else plain), sheet) for name in data]
    fed = [arg.file(name, plain, None, assume) if name in files else name for name in influent or ()]
    with output.working(out) as progress:
        result = pp.calibrate(
            plant_from(plant, assignments, settings, schedules),
            data=measured,
            fit=arg.optional_ranges("--fit", fit),
            own=arg.optional_ranges("--own", own),
            hold_out=arg.period("--hold-out", hold_out),
            noise=arg.pairs("--noise", noise, "NAME=SD or NAME=SHARE%"),
            loss=loss or "linear",
            steady=steady,
            exact=exact,
            influent=fed or None,
            warmup=arg.file(warmup, plain, None, assume) if warmup and files else warmup,
            evaluate_from=evaluate_from,
            events=events,
            progress=progress,
        )
    _deliver(result, json, out)


def design_pilot(
    gravity: Annotated[Names, Option(metavar="HOURS,...", help="Tests that follow the influent's flow.")] = None,
    pumped: Annotated[Names, Option(metavar="L/S,...:HOURS", help="A test of these flows, each for so long.")] = None,
    noise: Annotated[str, Option(metavar="PERCENT,...", help="The most that a signal is off.")] = "20",
    trials: Annotated[int, Option(metavar="N", help="Simulated tests of each design.")] = 50,
    seed: Annotated[int, Option(metavar="N", help="The same seed gives the same trials.")] = 0,
    given: Annotated[Names, Option("--set", metavar="NAME=VALUE", help="The machine, or the conditions.")] = None,
    settings: arg.Settings = None,
    influent: Annotated[
        str | None, Option(metavar="FILE", help="Your time, Q and TSS; else a synthetic town's.")
    ] = None,
    columns: arg.Columns = None,
    sheet: arg.Sheet = None,
    json: arg.Json = False,
    out: arg.Out = None,
) -> None:
    """Find how long a belt filter's pilot test must be, by simulating and fitting many."""
    steps = [text.rpartition(":") for text in pumped or ()]
    if any(not flows for flows, _, _ in steps):
        raise pp.InputError("--pumped takes flows in L/s and the hours of each, as in 30,60,90:3.")
    options: dict[str, Any] = {"gravity": [hours for text in gravity or () for hours in text.split(",")]}
    options |= {"pumped": [(flows.split(","), hours) for flows, _, hours in steps], "noise": noise.split(",")}
    with output.working(out) as progress:
        result = pp.design_pilot(
            **options,
            trials=trials,
            seed=seed,
            given=arg.pairs("--set", given),
            settings=settings or (),
            influent=influent and arg.file(influent, columns, sheet),
            progress=progress,
        )
    _deliver(result, json, out)
