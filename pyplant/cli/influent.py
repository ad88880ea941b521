"""The commands on influent tables."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option, Typer

import pyplant as pp
from pyplant.cli import arguments as arg
from pyplant.cli import output
from pyplant.cli.asking import plant_from

app = Typer(help="Read, fractionate or generate an influent.", rich_markup_mode=None)

Table = Annotated[str, Argument(metavar="FILE", help="A table of states or of routine measurements.")]


def _deliver(result: "pp.Result", json: bool, out: Path | None, table: str | None = None) -> None:
    from pyplant.report.influent import render, write_table

    output.deliver(result, render(result), json, out, (lambda to: write_table(result, to / table)) if table else None)
    if table:
        output.note(f"--influent takes {out / table}" if out else "With --out DIR this is written as a table.")


@app.command()
def read(
    file: Table, columns: arg.Columns = None, sheet: arg.Sheet = None, json: arg.Json = False, out: arg.Out = None
) -> None:
    """Show what is understood of a table."""
    with output.working(out):
        result = pp.read_influent(arg.file(file, columns, sheet))
    _deliver(result, json, out)


@app.command()
def fractionate(
    file: Table,
    plant: Annotated[str, Option("--plant", metavar="PLANT", help="The plant whose states are wanted.")] = "bsm1",
    method: Annotated[
        str | None, Option("--method", metavar="NAME", help="respirometric, physicochemical or cosubstrate.")
    ] = None,
    assignments: arg.Assignments = None,
    settings: arg.Settings = None,
    columns: arg.Columns = None,
    sheet: arg.Sheet = None,
    assume: arg.Assume = None,
    json: arg.Json = False,
    out: arg.Out = None,
) -> None:
    """Turn routine measurements into a plant's states."""
    with output.working(out):
        source = arg.file(file, columns, sheet, assume)
        result = pp.fractionate(plant_from(plant, assignments, settings), source, method=method)
    _deliver(result, json, out, "fractionated_influent.csv")


@app.command()
def generate(
    kind: Annotated[str, Argument(metavar="KIND", help="municipal or mill.")],
    days: arg.Days = 365,
    seed: Annotated[int, Option("--seed", metavar="N", help="The same seed gives the same series.")] = 0,
    assignments: Annotated[
        arg.Names, Option("--set", metavar="NAME=VALUE", help="Change a setting of the generator. Repeatable.")
    ] = None,
    json: arg.Json = False,
    out: arg.Out = None,
) -> None:
    """Make a synthetic influent."""
    with output.working(out):
        result = pp.generate_influent(kind, days=days, seed=seed, settings=arg.pairs("--set", assignments))
    _deliver(result, json, out, "synthetic_influent.csv")
