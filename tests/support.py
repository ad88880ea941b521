"""Small plants and reference files that several test modules share."""

import csv
from pathlib import Path

import pytest

from pyplant import Plant
from pyplant.kinetics import asm1
from pyplant.units import Influent, Tank

ROOT = Path(__file__).parent.parent

RAW = {"S_I": 30, "S_S": 69.5, "X_I": 51.2, "X_S": 202.32, "X_BH": 28.17, "S_NH": 31.56, "S_ND": 6.95}
RAW |= {"X_ND": 10.59, "S_ALK": 7}


def shared(name):
    """A benchmark file that cannot ship with the project."""
    path = ROOT.parent / "shared" / name
    if not path.exists():
        pytest.skip(f"the official benchmark file ../shared/{name} is not here")
    return path


def reference(name, case=None):
    """Values by result name, for one case of a file that has several."""
    with shared(f"reference/{name}").open() as file:
        rows = [(*row["location"].rpartition("/")[::2], row) for row in csv.DictReader(file)]
    return {f"{place}.{row['variable']}": float(row["value"]) for own, place, row in rows if own == (case or "")}


def chemostat(kinetics=asm1, Q=1000, volume=5000, KLa=100, **feed):
    """One tank, without return sludge."""
    p = Plant("chemostat", kinetics=kinetics)
    p.influent = Influent(Q=Q, **(feed or RAW))
    p.tank = Tank(volume=volume, KLa=KLa)
    p.chain(p.influent, p.tank)
    p.stream("effluent", p.tank)
    return p


def write_table(path, **columns):
    rows = zip(*columns.values(), strict=True)
    path.write_text("\n".join([",".join(columns), *(",".join(map(str, row)) for row in rows)]) + "\n")
    return path
