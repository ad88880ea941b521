"""What is shown of an influent that was read, fractionated or generated."""

from collections.abc import Iterator

from pyplant.report.parts import Card, Chart, Table
from pyplant.solvers.result import Result


def parts(result: Result) -> Iterator[str | Card | Table | Chart]:
    yield from ()
