"""Time and peak memory of reading 15-minute rows with timestamps, beside pandas in the same run."""

import csv
import tempfile
import time
import tracemalloc
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
import pandas as pd

from pyplant.data.columns import Field, read_columns

from official import table

MEASURED = {"Q [m3/h]": 800, "COD [mg/L]": 400, "TSS [mg/L]": 210, "NH4 [mg N/L]": 30, "T [degF]": 60}
FIELDS = [Field("time", "d", clock=True), Field("Q", "m3/d", above=0), Field("T", "degC")]
FIELDS += [Field("COD", "g COD/m3"), Field("TSS", "g SS/m3"), Field("NH4", "g N/m3")]
SPELLINGS = {"ISO": ("%Y-%m-%d %H:%M:%S", ",", ".", 0), "German, with gaps": ("%d.%m.%Y %H:%M", ";", ",", 0.01)}


def write(path, rows, pattern, separator, mark, missing):
    random = np.random.default_rng(1)
    values = random.lognormal(0, 0.2, (rows, len(MEASURED))) * list(MEASURED.values())
    values[random.random(values.shape) < missing] = np.nan
    with path.open("w", newline="") as file:
        writer = csv.writer(file, delimiter=separator)
        writer.writerow(["time", *MEASURED])
        for k, row in enumerate(values):
            stamp = datetime(2015, 1, 1) + timedelta(minutes=15 * k)
            writer.writerow([stamp.strftime(pattern), *(f"{x:.2f}".replace(".", mark).replace("nan", "") for x in row)])


def ours(path, *_):
    return read_columns(path, FIELDS).in_order().numbers("Q")


def peer(path, pattern, separator, mark, _):
    """pandas is told the separator, the decimal mark and the dates' pattern."""
    frame = pd.read_csv(path, sep=separator, decimal=mark, parse_dates=["time"], date_format=pattern)
    return 24 * frame.sort_values("time")["Q [m3/h]"].to_numpy()


def measured(job, *arguments):
    """The least CPU time of three runs, and the peak that Python and NumPy allocate in a fourth."""
    seconds = []
    for _ in range(3):
        started = time.process_time()
        job(*arguments)
        seconds.append(time.process_time() - started)
    tracemalloc.start()
    job(*arguments)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return f"{min(seconds):.2f}", f"{peak / 1e6:.0f}"


def cases(path):
    for name, spelling in SPELLINGS.items():
        for years in 1, 3, 10:
            write(path, rows := years * 365 * 96, *spelling)
            np.testing.assert_allclose(ours(path), peer(path, *spelling))
            size = f"{path.stat().st_size / 1e6:.1f}"
            yield name, years, f"{rows:,}", size, *measured(ours, path), *measured(peer, path, *spelling)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        header = ["File", "Years", "Rows", "MB", "pyplant, s", "peak MB", "pandas, s", "peak MB"]
        table(header, cases(Path(folder) / "record.csv"))
