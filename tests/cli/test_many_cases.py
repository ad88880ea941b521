"""The commands that run a plant many times."""

import csv
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

import pyplant as pp

import toys


@pytest.fixture
def chemostat(tmp_path):
    (path := tmp_path / "plant.py").write_text(Path(toys.__file__).read_text() + "\nbuild = chemostat\n")
    return path


def test_a_users_file_is_swept_on_two_workers(cli, chemostat):
    done = cli("sweep", chemostat, "--vary", "tank.volume=1000:3000:3", "monod.mu=2,3", "--workers", 2, "--json")
    expected = [toys.substrate(volume=volume, mu=mu) for volume in (1000, 2000, 3000) for mu in (2, 3)]
    assert [row["effluent.S"] for row in done.json["rows"]] == pytest.approx(expected)


def test_a_sweep_of_optimisations_shows_a_failure_and_its_reason(cli, chemostat, tmp_path):
    arguments = "--vary influent.Q=1000,9000 --size tank.volume=100:5000 --require effluent.S<=1 --workers 1".split()
    done = cli("sweep", chemostat, *arguments, "--out", tmp_path / "out")
    assert done.code == 0
    assert "effluent.S <= 1 cannot be met" in done.out
    with (tmp_path / "out" / "rows.csv").open() as file:
        solved, failed = csv.DictReader(file)
    assert (float(solved["tank.volume"]), failed["status"]) == (pytest.approx(toys.volume_for(1)), "infeasible")
    assert not list((tmp_path / "out").glob("*.journal"))


def test_a_required_limit_replaces_the_plants_own(cli, chemostat):
    arguments = "--vary influent.Q=uniform:1000:2000 --samples 10 --require effluent.S<=3 --json".split()
    (risk,) = cli("uncertainty", chemostat, *arguments).json["tables"]["risks"]
    assert (risk["limit"], risk["probability"]) == ("effluent.S <= 3", 0.5)  # 3 g/m3 is reached at 1,500 m3/d


def test_a_front_of_two_named_results(cli, chemostat):
    arguments = "--minimize tank.volume effluent.S --vary tank.volume=600:9000 --between 1:2 --points 2 --json".split()
    rows = cli("pareto", chemostat, *arguments).json["rows"]
    assert [row["tank.volume"] for row in rows] == pytest.approx([toys.volume_for(2), toys.volume_for(1)])


def test_a_scenarios_name_stays_text(cli, chemostat, tmp_path):
    (tmp_path / "s.csv").write_text("scenario,influent.Q\n=1+1,1500\n[red]<script>,500\n")
    done = cli(
        "optimize", chemostat, "--scenarios", tmp_path / "s.csv", "--size", "tank.volume=1:9000", "--out", tmp_path
    )
    assert "[red]<script>" in done.out
    assert (tmp_path / "rows.csv").read_text().splitlines()[1].startswith("'=1+1,")


def test_a_command_that_is_told_to_end_goes_on_when_repeated(cli, chemostat, tmp_path):
    arguments = ["sweep", chemostat, "--vary", "tank.volume=600:4000:600", "--workers", "1", "--out", tmp_path / "out"]
    journal = tmp_path / "out" / "unfinished.journal"
    with subprocess.Popen([sys.executable, "-m", "pyplant", *arguments], stderr=subprocess.PIPE, text=True) as run:
        while not (journal.exists() and journal.stat().st_size) and run.poll() is None:
            time.sleep(0.01)
        run.send_signal(signal.SIGTERM)
        assert "the same command goes on" in run.communicate()[1]
    assert run.returncode == 130
    journal.write_text(journal.read_text().replace('"message": ""', '"message": "kept"'))
    assert cli(*arguments).code == 0
    rows = pp.load(tmp_path / "out").tables["rows"]
    assert (len(rows), rows[0]["message"], rows[-1]["message"]) == (600, "kept", "")


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("sweep --vary tank.volume=9:1:3", "from low to high"),
        ("sweep --vary tank.volume=1:9", "NAME=LOW:HIGH:COUNT"),
        ("sweep --vary tank.volume=1:9:1000 monod.mu=1:2:1000", "at most 100,000"),
        ("sweep --vary tank.volume=1,2 --evaluate-from 1", "give --days"),
        ("sweep --vary tank.volume=1,2 --optimize", "no default study"),
        ("uncertainty --vary tank.volume=beta:1:2", "uniform"),
        ("pareto --minimize effluent.S --between 3", "LOW:HIGH"),
        ("optimize --size tank.volume=5", "--size takes"),
    ],
)
def test_refusals(cli, chemostat, tmp_path, arguments, cause):
    done = cli(*arguments.split(), chemostat, "--out", tmp_path / "out")
    assert (done.code, done.out, len(done.err.splitlines())) == (2, "", 1)
    assert cause in done.err
    assert not (tmp_path / "out").exists()
