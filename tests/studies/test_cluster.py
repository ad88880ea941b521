"""Against a real Dask cluster on loopback."""

import json
import logging
import os
import signal
import socket
import subprocess
import sys
import time
from contextlib import ExitStack
from functools import partial
from pathlib import Path

import pytest

import pyplant as pp

import toys

pytest.importorskip("distributed")

LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


def wait_for(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.1)


@pytest.fixture
def cluster(tmp_path):
    """The address and the process of a scheduler, and those of two workers that have joined it."""

    def start(*arguments):
        env = os.environ | {"PYTHONPATH": str(Path(toys.__file__).parent), "DASK_TEMPORARY_DIRECTORY": str(tmp_path)}
        command = [sys.executable, "-m", "dask", *arguments, *LOOPBACK]
        process = stack.enter_context(subprocess.Popen(command, env=env, stdout=log, stderr=log))
        stack.callback(process.kill)
        return process

    with ExitStack() as stack, (tmp_path / "log").open("w") as log:
        scheduler = start("scheduler", "--port", "0", "--scheduler-file", file := tmp_path / "scheduler.json")
        workers = [start("worker", "--scheduler-file", file, "--nthreads", "1", "--no-nanny") for _ in range(2)]
        wait_for(lambda: (tmp_path / "log").read_text().count("Registered to") == 2)
        yield json.loads(file.read_text())["address"], scheduler, workers


def test_the_rows_are_the_same_though_a_worker_is_stopped_midway(cluster, tmp_path, caplog):
    address, scheduler, workers = cluster
    vary, each = {"tank.volume": (400, 4000, 40)}, partial(toys.solve_slowly, tmp_path)

    def stop_one(what, share):
        if workers[0].poll() is None and len(list(tmp_path.glob("*.seen"))) == 2 and 0.3 < share < 0.9:
            workers[0].kill()

    rows = pp.sweep(toys.chemostat(), vary=vary, each=each, scheduler=address, progress=stop_one).tables["rows"]
    assert workers[0].wait(5) == -signal.SIGKILL
    assert rows == pp.sweep(toys.chemostat(), vary=vary, each=pp.solve, workers=1).tables["rows"]
    translations = [set(path.read_text().split()) for path in tmp_path.glob("*.seen")]
    assert list(map(len, translations)) == [1, 1]

    # The worker that is left serves the other verbs.
    for verb, asked in (
        (pp.uncertainty, {"vary": {"influent.Q": "normal:1000:100"}, "samples": 20}),
        (pp.pareto, {"minimize": ["tank.volume", "effluent.S"], "vary": {"tank.volume": (600, 9000)}, "points": 3}),
    ):
        there, here = (verb(toys.chemostat(), **asked, **where) for where in ({"scheduler": address}, {"workers": 1}))
        assert there.tables["rows"] == here.tables["rows"]

    caplog.clear()
    logging.getLogger("distributed").addHandler(caplog.handler)
    with pytest.raises(pp.NoSolution, match="was lost"):
        pp.sweep(toys.chemostat(), vary=vary, each=each, scheduler=address, progress=lambda *_: scheduler.kill())
    logging.getLogger("distributed").removeHandler(caplog.handler)
    assert caplog.text == ""


def test_a_scheduler_that_does_not_answer(cli):
    with socket.socket() as ours:  # bound, so that nothing else is there, but not listening
        ours.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{ours.getsockname()[1]}"
        done = cli("sweep", "belt_filter", "--vary", "rbf.polymer=0,1", "--scheduler", address)
    assert (done.code, done.err) == (2, f"pyplant: No Dask scheduler answers at {address}.\n")


def test_what_is_no_address():
    with pytest.raises(pp.InputError, match="not a scheduler's address"):
        pp.sweep(toys.chemostat(), vary={"tank.volume": [1000]}, scheduler="my cluster")
