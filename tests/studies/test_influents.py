"""`pyplant influent`. The means of the real files are those that their notes of origin give."""

import numpy as np
import pytest

import pyplant as pp
from pyplant.data.influent import influent_series
from pyplant.flowsheets import bsm1, symbiosis
from pyplant.flowsheets._symbiosis_feeds import FEEDS

from support import shared

JENA = "samples/drysim130303.txt"
MELBOURNE = "samples/Data-Melbourne_F.csv", {"Q": "avg_inflow:m3/s", "NH4": "Am"}


@pytest.mark.parametrize(
    ("name", "columns", "means", "within"),
    [
        (JENA, {}, {"Q": 21_289}, 0.5),
        (JENA, {}, {"COD": 370.1, "NH4": 45.8}, 0.05),
        ("samples/water-treatment.data", {"Q": "2", "COD": "6"}, {"Q": 37_226.6, "COD": 406.9}, 0.05),
        (*MELBOURNE, {"Q": 4.5 * 86400}, 0.05 * 86400),
        (*MELBOURNE, {"COD": 846}, 0.5),
        ("influent/bsm1_dry.csv", {}, {"Q": 18_446.33, "S_NH_weighted": 31.56, "S_S_weighted": 69.5}, 0.01),
    ],
)
def test_real_files_give_their_means(name, columns, means, within):
    result = pp.read_influent(pp.DataFile(shared(name), columns=columns))
    assert {key: result[f"influent.{key}"] for key in means} == pytest.approx(means, abs=within)


def test_a_table_that_is_no_influent_is_still_shown():
    result = pp.read_influent(shared("samples/SMP.csv"))
    assert result["record.rows"] == 15_415
    assert "SMP" in [row["header"] for row in result.tables["unused"]]


def test_melbournes_ammonium_exceeds_its_nitrogen_on_six_days(plant):
    path, columns = shared(MELBOURNE[0]), MELBOURNE[1]
    with pytest.raises(pp.InputError, match=r"line 849: Organic N would be negative.* 5 more rows"):
        pp.fractionate(plant, pp.DataFile(path, columns=columns, assume={"conflicts": "refuse"}))
    result = pp.fractionate(plant, file := pp.DataFile(path, columns=columns))
    assert any("line 849" in warning and "cut down" in warning for warning in result.warnings)
    given = pp.read_influent(file)
    for total in "COD", "TN":
        assert result[f"influent.{total}"] == pytest.approx(given[f"influent.{total}_weighted"])


def test_jena_drives_a_plant():
    result = pp.simulate(bsm1.build(), influent=shared(JENA), days=1)
    assert result.samples["influent.COD"][:2] == pytest.approx([132, 80.59111])
    assert "f_b" in [row["name"] for row in result.tables["assumed"]]


def test_read_shows_each_column_and_its_conversion(cli, tmp_path):
    (path := tmp_path / "a.csv").write_text(
        "time,Q [m3/h],temp (F),COD,<b>note\n0,100,50,300,x\n1,300,68,,y\n2,200,59,500,\n"
    )
    done = cli("influent", "read", path, "--json", "--out", tmp_path / "out")
    values, columns = done.json["values"], {row["name"]: row for row in done.json["tables"]["columns"]}
    assert [values[f"influent.{name}"] for name in ("Q", "T", "COD")] == pytest.approx([4800, 15, 400])
    assert values["influent.COD_weighted"] == pytest.approx((300 + 3 * 400 + 2 * 500) / 6)
    assert (columns["Q"]["conversion"], columns["COD"]["missing"]) == ("m3/h x 24", 1)
    page = (tmp_path / "out" / "report.html").read_text()
    assert "&lt;b&gt;note" in page and 'data-name="series/influent.COD"' in page
    assert "<b>note" in cli("influent", "read", path).out


def test_a_generated_town_and_its_states_are_the_same_influent(cli, tmp_path, plant):
    made = cli(
        "influent", "generate", "municipal", "--days", 2, "--seed", 5, "--set", "Q=9000", "--out", tmp_path / "a"
    )
    measured = tmp_path / "a" / "synthetic_influent.csv"
    for text in made.out, measured.read_text()[:50], (tmp_path / "a" / "report.html").read_text()[:500]:
        assert "synthetic municipal" in text.lower()
    done = cli("influent", "fractionate", measured, "--assume", "f_b=0.7", "--json", "--out", tmp_path / "b")
    direct = influent_series(plant, pp.DataFile(measured, assume={"f_b": 0.7}))
    written = influent_series(plant, tmp_path / "b" / "fractionated_influent.csv")
    assert not written.warnings
    assert {name: written.mean[name] for name in direct.mean} == pytest.approx(direct.mean, rel=1e-9)
    assert {name: done.json["values"][name] for name in direct.mean} == pytest.approx(direct.mean)
    flows = pp.generate_influent("municipal", days=2, seed=5, settings={"Q": 9000}).samples["influent.Q"]
    assert written.columns["influent.Q"] == pytest.approx(flows, rel=1e-9)


def test_the_generated_mill_is_its_plants_feed(cli, tmp_path):
    assert cli("influent", "generate", "mill", "--days", 3, "--out", tmp_path).code == 0
    series, feed = influent_series(symbiosis.build(), tmp_path / "synthetic_influent.csv"), FEEDS["influent"]
    assert not series.warnings
    factors = {i: series.columns[f"influent.{i}"] / feed[i] for i in ("S_B", "X_NU", "S_PO4", "X_IG", "S_SO4", "S_Na")}
    assert np.ptp(factors["S_B"]) > 0.01
    assert all(factors[i] == pytest.approx(factors["S_B"]) for i in ("X_NU", "S_PO4", "X_IG"))
    assert all(factors[i] == pytest.approx(1) for i in ("S_SO4", "S_Na"))


def test_one_laboratory_sample_needs_no_time_and_no_flow(cli, tmp_path):
    (path := tmp_path / "lab.csv").write_text("COD,S_T,S_S,S_I,X_H,f_b\n804.3,317,239,14,18,0.55\n")
    values = cli("influent", "fractionate", path, "--method", "respirometric", "--json").json["values"]
    published = {"influent.S_S": 239, "fraction.colloids": 64, "fraction.slow": 250, "influent.X_BH": 18}
    assert {name: values[name] for name in published} == pytest.approx(published, abs=0.05)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("generate town", "There is no generator 'town'"),
        ("generate mill --set Q=90000", "between Q_min = 3707 and Q_max = 28835"),
        ("read nowhere.csv", "Cannot read nowhere.csv"),
        ("fractionate nowhere.csv --method guess", "method must be"),
    ],
)
def test_bad_input_gets_one_sentence(cli, arguments, message):
    done = cli("influent", *arguments.split())
    assert (done.code, done.err.count("\n")) == (2, 1) and message in done.err
