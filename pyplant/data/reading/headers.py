"""A column's header as a name and a unit."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from pyplant.data.reading.units import from_suffix, is_unit

_BEFORE_SUFFIX = re.compile(r" in (?=\S)|[\s_.,/-]+")
DATE_PATTERN = re.compile(r"(?:(?:d{1,2}|m{1,3}|y{2,4}|h{1,2}|ss|tt|j{2,4})(?:[-/.: T]+|$)){2,6}", re.IGNORECASE)


@dataclass(frozen=True)
class Header:
    """`unit` stood in brackets or in a row of units. Round brackets may also hold a mere `remark`."""

    text: str
    name: str
    unit: str = ""
    remark: str = ""

    @classmethod
    def parse(cls, cell: str, below: str = "") -> "Header":
        text = " ".join(cell.split())
        name, inside = _bracketed(text)
        if name and inside is not None and (text[-1] == "]" or is_unit(inside) or DATE_PATTERN.fullmatch(inside)):
            return cls(text, name, inside)
        outside, unit = _bracketed(below)
        return cls(text, text, below if outside or unit is None else unit, (inside or "") if name else "")

    @property
    def stem(self) -> str:
        """The name without its remark."""
        return _bracketed(self.name)[0] if self.remark else self.name

    def suffixes(self) -> Iterator[tuple[str, str]]:
        """Each way to read the name as a shorter one and a unit, the longest unit first."""
        for gap in _BEFORE_SUFFIX.finditer(self.name[:200]):
            if gap.start() and is_unit(unit := from_suffix(self.name[gap.end() :])) and unit != "1":
                yield self.name[: gap.start()], unit


def _bracketed(text: str) -> tuple[str, str | None]:
    """What stands before the brackets that end the text, and in them."""
    depth = 0
    for k in range(len(text) - 1, -1, -1) if text.endswith(("]", ")")) else ():
        depth += (text[k] in "])") - (text[k] in "[(")
        if not depth:
            return text[:k].rstrip(" _,"), text[k + 1 : -1].strip()
    return text, None
