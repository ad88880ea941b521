"""A publication's figures beside ours."""

import pytest


def test_bas_marks_each_figure(cli, tmp_path):
    done = cli("reproduce", "bas", "--json", "--out", tmp_path)
    rows = done.json["rows"]
    assert {row["standing"] for row in rows} == {"input", "calibration", "not fitted", "not reproduced"}
    assert all(row["within"] is (None if row["standing"] == "not reproduced" else True) for row in rows)
    assert len((tmp_path / "rows.csv").read_text().splitlines()) == 37
    # From an independent implementation of the reconstruction.
    falls = [done.json["values"][f"{case}/tank.TSS_fall_from_predation"] for case in "AB"]
    assert falls == pytest.approx([43.382, 39.771], rel=1e-2)


def test_an_unknown_study(cli):
    done = cli("reproduce", "bass")
    assert done.code == 2
    assert "did you mean bas" in done.err
