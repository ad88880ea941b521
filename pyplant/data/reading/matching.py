"""Which column holds a field, by its names or by the user's word."""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache

from pyplant.data.reading.field import Field, name_key
from pyplant.data.reading.grid import IsName, is_value
from pyplant.data.reading.headers import Header
from pyplant.data.reading.units import convertible, is_unit
from pyplant.errors import InputError, listed, nearest, unknown


@dataclass(frozen=True)
class Match:
    """A column and the unit of its numbers."""

    column: int
    unit: str


Rank = tuple[int, bool, bool]
"""Lower is better: the doubt about the unit, whether the spelling differs, and whether it is an alias."""


def name_test(names: Collection[str]) -> IsName:
    """Whether a cell could be the header of one of `names`."""
    keys = {name_key(name) for name in names} - {""}

    @cache
    def is_name(cell: str) -> bool:
        if len(cell) > 200 or not re.search(r"[^\W\deE]|^[eE]", cell) or is_value(cell):
            return False
        header = Header.parse(cell)
        stems = header.text, header.name, header.stem, *(stem for stem, _ in header.suffixes())
        return not keys.isdisjoint(map(name_key, stems))

    return is_name


def mapped_fields(fields: Sequence[Field], mapping: Mapping[str, str]) -> dict[str, str]:
    """The user's `mapping` by the fields' own names."""
    mapped: dict[str, str] = {}
    for name, choice in mapping.items():
        exact = [field for field in fields if field.name == name]
        alike = [field for field in fields if name_key(field.name) == name_key(name)]
        aliased = [field for field in fields if name_key(name) in map(name_key, field.aliases)]
        if len(meant := exact or alike or aliased) != 1:
            raise InputError(f"--column: {unknown('name', name, [field.name for field in fields])}")
        if mapped.setdefault(meant[0].name, str(choice)) != str(choice):
            raise InputError(f"--column gives two columns for {meant[0].name}.")
    return mapped


def choices(choice: str) -> list[tuple[str, str]]:
    """The ways to read HEADER[:UNIT], since both may hold a colon."""
    cuts = [len(choice), *(k for k, letter in enumerate(choice) if letter == ":")]
    return [(choice[:k].strip(), choice[k + 1 :].strip()) for k in cuts]


def chosen(label: str, headers: list[Header], field: Field, choice: str) -> Match | None:
    """The column that the user names for the field; None for the word "none"."""
    for name, unit in choices(choice):
        columns = _called(headers, name)
        if len(columns) > 1:
            raise InputError(
                f"{label} has several columns {name!r}; give the number of one, "
                f"as in --column {field.name}={columns[0] + 1}."
            )
        if columns:
            header = headers[columns[0]]
            suffixes = sorted((doubt, k, own) for k, (_, own, doubt) in enumerate(_suffixed(header, field)))
            return Match(columns[0], unit or header.unit or (suffixes[0][2] if suffixes else _implied(header, field)))
    if choice.lower() == "none" and not field.required:
        return None
    name = choices(choice)[:2][-1][0]
    texts = [header.text for header in headers if header.text]
    if name.isdecimal() or not texts:
        raise InputError(f"{label} has no column {name!r}; its columns are numbered 1 to {len(headers)}.")
    if close := nearest(name, texts):
        raise InputError(f"{label} has no column {name!r}; did you mean {listed(map(repr, close), 'or')}?")
    raise InputError(f"{label} has no column {name!r}; its columns are {listed(map(repr, texts), most=30)}.")


def _called(headers: list[Header], name: str) -> list[int]:
    def spellings(header: Header) -> Iterator[tuple[int, str]]:
        yield from ((0, header.text), (1, header.name))
        yield from ((2, stem) for stem, _ in header.suffixes())

    name = " ".join(name.split())
    loose = "" if is_value(name) else name_key(name)
    ranks = {
        k: min(found)
        for k, header in enumerate(headers)
        if (
            found := [
                (text != name, cut)
                for cut, text in spellings(header)
                if (name and text == name and not (cut == 2 and is_value(name))) or (loose and name_key(text) == loose)
            ]
        )
    }
    if ranks:
        return [k for k, rank in ranks.items() if rank == min(ranks.values())]
    return [k for k in range(len(headers)) if name == str(k + 1)]


def _suffixed(header: Header, field: Field) -> Iterator[tuple[str, str, int]]:
    """Stem, unit and doubt. A suffix that does not suit the field is a unit only if it can hardly be a word."""
    for stem, unit in header.suffixes() if field.unit is not None else ():
        if convertible(unit, field.unit or "") and (field.unit or len(unit) > 2):
            yield stem, unit, 0
        elif len(unit) > 2 and not convertible(unit, "d"):
            yield stem, unit, 2


def _implied(header: Header, field: Field) -> str:
    """A time may be headed by its unit alone."""
    name = header.name.lower()
    return name if field.unit and len(name) > 2 and convertible(name, "d") and convertible(name, field.unit) else ""


def candidates(headers: list[Header], field: Field) -> dict[int, tuple[Rank, str]]:
    """The rank and the unit of each column that the field's names fit."""
    names = [field.name, *field.aliases]
    keys = list(map(name_key, names))
    found = {}
    for k, header in enumerate(headers):
        readings = [(stem, header.unit or unit, doubt) for stem, unit, doubt in _suffixed(header, field)]
        suits = convertible(header.unit, field.unit or "") or (field.clock and not is_unit(header.unit))
        readings.append((header.name, header.unit or _implied(header, field), 0 if suits else 1))
        if header.remark:  # it may be a unit that is not known
            readings.append((header.stem, header.unit or header.remark, 2))
        elif header.name != header.text and not is_unit(header.unit):
            readings.append((header.text, "", 0))
        ranked = [
            ((doubt, stem not in names, name_key(stem) != keys[0]), unit)
            for stem, unit, doubt in readings
            if stem and name_key(stem) in keys
        ]
        if ranked:
            # An alias such as time_h keeps the unit that it ends in.
            rank = min(rank for rank, _ in ranked)
            found[k] = rank, next(unit for own, unit in ranked if own[0] == rank[0])
    return found


def assign(label: str, headers: list[Header], offers: Mapping[str, dict[int, tuple[Rank, str]]]) -> dict[str, Match]:
    """Gives each field one of its candidates, the best fits first."""
    pairs = sorted((rank, k, name, unit) for name, own in offers.items() for k, (rank, unit) in own.items())
    matches: dict[str, Match] = {}
    while pairs:
        (rank, column, name, unit), *rest = pairs
        for _, k, other, _ in (pair for pair in rest if pair[0] == rank):
            if other == name:
                raise two_columns(label, headers, name, column, k)
            if k == column:
                raise InputError(
                    f"{label} has a column {headers[k].text!r} that could be {name} or {other}; "
                    f"say which, as in --column {name}={k + 1}."
                )
        matches[name] = Match(column, unit)
        pairs = [pair for pair in rest if pair[1] != column and pair[2] != name]
    return matches


def two_columns(label: str, headers: list[Header], name: str, first: int, second: int) -> InputError:
    return InputError(
        f"{label} has two columns for {name}, {headers[first].text!r} and {headers[second].text!r}; "
        f"choose one with --column {name}={first + 1} or --column {name}={second + 1}."
    )
