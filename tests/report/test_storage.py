"""Stored results."""

import csv
import json
import subprocess
import sys

import pytest

import pyplant as pp

from support import ROOT, chemostat


@pytest.fixture(scope="module")
def run():
    return pp.simulate(chemostat(), days=0.5)


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_a_result_comes_back_whole(run, tmp_path):
    pp.save(run, tmp_path / "new" / "folder")
    loaded = pp.load(tmp_path / "new" / "folder")
    for part in "about", "values", "units", "warnings", "tables":
        assert getattr(loaded, part) == getattr(run, part)
    assert loaded.series.equals(run.series)


def test_format_1_still_opens():
    result = pp.load(ROOT / "tests" / "report" / "format_1")
    assert result["tank.KLa"] == 100
    assert result.units["effluent.S_NH"] == "g N/m3"
    assert result.series.shape == (13, 2)
    assert result.series.index[-1] == 0.5
    assert list(result.table("streams")["location"]) == ["influent", "tank", "effluent"]


def test_an_interrupted_write_leaves_the_earlier_result(run, steady, tmp_path):
    def interrupt(folder):
        raise KeyboardInterrupt

    pp.save(steady, tmp_path)
    before = contents(tmp_path)
    with pytest.raises(KeyboardInterrupt):
        pp.save(run, tmp_path, also=interrupt)
    assert contents(tmp_path) == before


def test_a_new_result_replaces_the_old_and_spares_other_files(run, steady, tmp_path):
    (tmp_path / "notes.csv").write_text("mine")
    pp.save(run, tmp_path)
    pp.save(steady, tmp_path)
    assert set(contents(tmp_path)) == {
        "notes.csv",
        "result.json",
        "report.html",
        "values.csv",
        "streams.csv",
        "costs.csv",
        "emissions.csv",
        "nodes.csv",
        "connections.csv",
        "exchanges.csv",
        "limits.csv",
        "settings.csv",
    }


def test_text_stays_text_in_a_spreadsheet(tmp_path):
    influent = tmp_path / "=1+1.csv"
    influent.write_text("Q,S_S\n1000,50\n")
    pp.save(pp.solve(chemostat(), influent=influent), tmp_path / "out")
    with (tmp_path / "out" / "settings.csv").open() as file:
        assert {row["name"]: row["source"] for row in csv.DictReader(file)}["influent.Q"] == "'=1+1.csv"


def test_a_newer_or_damaged_result_is_refused(run, tmp_path):
    pp.save(run, tmp_path)
    index = tmp_path / "result.json"
    (tmp_path / "series.csv").unlink()
    with pytest.raises(pp.InputError, match="incomplete or damaged"):
        pp.load(index)
    index.write_text(json.dumps(json.loads(index.read_text()) | {"format_version": 99}))
    with pytest.raises(pp.InputError, match="upgrade pyplant"):
        pp.load(index)
    index.write_text("{")
    with pytest.raises(pp.InputError, match="not a pyplant result"):
        pp.load(index)


def test_a_cut_series_is_refused(run, tmp_path):
    pp.save(run, tmp_path)
    series = tmp_path / "series.csv"
    series.write_text("".join(series.read_text().splitlines(keepends=True)[:10]))
    with pytest.raises(pp.InputError, match="incomplete or damaged"):
        pp.load(tmp_path)


def test_loading_a_result_needs_no_pyomo():
    program = "import sys, pyplant; pyplant.load; sys.exit('pyomo' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", program], check=False).returncode == 0
