"""A fit, or a pilot test's design, for the terminal."""

from collections.abc import Iterator

from rich.table import Table
from rich.text import Text

from pyplant.report import parts
from pyplant.report.tables import fits
from pyplant.report.terminal import table
from pyplant.solvers.result import Result

_STYLES = {"good": "green", "notice": "yellow", "bad": "bold red"}
_MOST_QUALITY = 8  # rows; more are in the report


def render(result: Result) -> Iterator[Text | Table]:
    about = result.about
    yield Text(f"{about['plant']}: {about['subtitle']}\n", style="bold")
    if about["verb"] == "design_pilot":
        tables = list(fits.designs(result))
    else:
        tables = list(fits.series(result)) or [*fits.parameters(result), *fits.derived(result)]
        tables += [t for t in fits.quality(result) if t.total <= _MOST_QUALITY or about["verb"] == "calibrate"]
    yield from map(_printed, tables)
    yield from (Text(about[key]) for key in ("caveat", "finding") if key in about)


def _printed(part: parts.Table) -> Table:
    def cell(value: object) -> object:
        if isinstance(value, parts.Badge):
            return Text(value.text, style=_STYLES[value.tone])
        return parts.cell_text(value) if isinstance(value, parts.Exact) else value

    title = part.title + f": the first {len(part.rows)} of {part.total}" * (part.total > len(part.rows))
    made = table(title, part.columns, [list(map(cell, row)) for row in part.rows])
    for column, numeric in zip(made.columns, part.numeric, strict=True):
        column.justify = "right" if numeric else column.justify
    return made
