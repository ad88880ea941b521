"""A publication's figures beside ours."""

import csv
import shutil
from dataclasses import replace

import pytest

from pyplant.studies.publications import belt_filter, symbiosis

from support import shared, write_table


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


@pytest.mark.parametrize("study", ["bsm1", "bsm2"])
def test_without_its_files_a_benchmark_does_the_steady_part_and_says_where_they_are(cli, study):
    done = cli("reproduce", study, "--json")
    assert len(done.json["rows"]) >= 30
    assert all(row["within"] for row in done.json["rows"])
    assert "github.com/wwtmodels" in done.err


def test_an_official_file_is_known_by_its_content(cli, tmp_path):
    copy = shutil.copy(shared("influent/bsm1_dry.csv"), tmp_path / "mine.txt")
    done = cli("reproduce", "bsm1", "--influent", copy, "--json")
    assert {row["case"] for row in done.json["rows"] if "steady" not in row["case"]} == {
        "open_loop_dry",
        "closed_loop_dry",
    }
    assert all(row["within"] for row in done.json["rows"])


@pytest.mark.parametrize(("study", "cause"), [("bsm2", "not an official influent"), ("bas", "takes no influent")])
def test_any_other_file_is_refused(cli, tmp_path, study, cause):
    done = cli("reproduce", study, "--influent", write_table(tmp_path / "mine.csv", time=[0, 609], Q=[2e4, 2e4]))
    assert (done.code, cause in done.err) == (2, True)


def test_cellulose_meets_table_5_and_the_abstract_and_states_the_reversal(cli):
    done = cli("reproduce", "cellulose", "--json")
    banded = [row for row in done.json["rows"] if row["band"] is not None]
    assert (len(banded), all(row["within"] for row in banded)) == (31, True)
    assert "conclusion reverses" in done.json["about"]["finding"]
    # From an independent program of the same plant.
    methane = [done.json["values"][f"f_AS_0.25_scenario_{k}/plant.methane"] for k in (1, 3)]
    assert methane == pytest.approx([1203, 1126], rel=2e-3)


def test_symbiosis_meets_each_band_of_the_report_under_its_class(cli, monkeypatch):
    # The report has no figures for 4b, and none after day 159.
    cases = symbiosis.PUBLICATION.cases
    monkeypatch.setitem(cases, "4a", replace(cases["4a"], days=159))
    monkeypatch.setitem(cases, "4b", replace(cases["4b"], days=1, events=()))
    done = cli("reproduce", "symbiosis", "--json")
    rows = {(row["case"], row["figure"]): row for row in done.json["rows"]}
    assert all(row["within"] is (None if row["standing"] == "not reproduced" else True) for row in rows.values())
    # The acid that an independent implementation needs at the report's reject.
    assert [rows[case, "dosing.H3PO4_A_plus_B"]["ours"] for case in ("3a", "3b")] == pytest.approx([1.7, 12.1], abs=0.1)
    with shared("reference/symbiosis.csv").open() as file:
        banded = [row for row in csv.DictReader(file) if row["scenario"][0] in "1234" and row["tolerance"] != "none"]
    for theirs in banded:
        ours, value = rows[theirs["scenario"], f"{theirs['location']}.{theirs['variable']}"], float(theirs["value"])
        kind, band = theirs["tolerance"].split(":")
        assert (ours["published"], ours["band"]) == pytest.approx(
            (value, float(band) * (value if kind == "rel" else 1))
        )
        assert theirs["source"].endswith(f"[{ours['standing']}]")


def test_respirometry_meets_the_papers_shares_and_marks_what_it_cannot(cli):
    rows = cli("reproduce", "respirometry", "--json").json["rows"]
    assert all(row["within"] is (None if row["standing"] == "not reproduced" else True) for row in rows)
    assert sum(row["standing"] == "arithmetic" for row in rows) == 15


def test_belt_filter_says_which_of_the_papers_claims_hold(cli, monkeypatch):
    monkeypatch.setattr(belt_filter, "_TRIALS", 3)  # test_pilot_design.py has the full study
    done = cli("reproduce", "belt_filter", "--json")
    rows = done.json["rows"]
    assert all(row["within"] for row in rows if row["case"].startswith(("polymer", "no_noise")))
    claims = [row for row in rows if row["published"] == 20]
    assert len(claims) == 12 and all(row["within"] == (row["ours"] <= 20) for row in claims)
    assert "BSM2's 609 days are left out" in done.err
