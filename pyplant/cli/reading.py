"""Gives a command on a plant the options that say how its tables are read."""

import inspect
from collections.abc import Callable
from functools import wraps
from typing import Any

from pyplant.cli import arguments as arg
from pyplant.errors import InputError

_OPTIONS = {"columns": arg.Columns, "sheet": arg.Sheet, "assume": arg.Assume}
_DESCRIBED = ("influent", "warmup"), ("events",), ("scenarios",)


def reading_tables(command: Callable[..., None]) -> Callable[..., None]:
    """The options describe the influent files, or without one the events, or else the scenarios."""

    @wraps(command)
    def run(**given: Any) -> None:
        options = [given.pop(name) for name in _OPTIONS]
        groups = ([n for n in names if given.get(n) not in (None, "constant", "diurnal")] for names in _DESCRIBED)
        files = next(filter(None, groups), [])
        if any(options) and not files:
            raise InputError("--column, --sheet and --assume describe a table; give one with --influent.")
        command(**given | {name: arg.file(given[name], *options) for name in files})

    own = list(inspect.signature(command).parameters.values())
    added = [
        inspect.Parameter(name, inspect.Parameter.POSITIONAL_OR_KEYWORD, default=None, annotation=kind)
        for name, kind in _OPTIONS.items()
    ]
    place = 1 + [parameter.name for parameter in own].index("influent")
    run.__signature__ = inspect.Signature([*own[:place], *added, *own[place:]])  # type: ignore[attr-defined]
    run.__annotations__ = command.__annotations__ | _OPTIONS
    return run
