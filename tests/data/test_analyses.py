"""Tables of water analyses, as people save them."""

import pytest

import pyplant as pp

BICARBONATE = 8.2217  # the pH of 10 mmol/L of NaHCO3 at 25 C, in PHREEQC


@pytest.mark.parametrize(
    ("text", "encoding", "case"),
    [
        ("case,T_C,S_Na,S_IC\nwell,25,229.9,120.11\n", "utf-8", "well"),
        ("Analyser\nS_IC [mg C/L];s_na (mg Na/L);T [°C];Sample\n120,11;229,9;25;Skövde\n", "cp1252", "Skövde"),
        ("T_C\tS_Na\tS_IC\tpH\n25\t229.9\t120.11\t7\n", "utf-16", "line 2"),
        ("case,Temp_degF,S_Na [meq/L],S_IC [mg HCO3/L]\nwell,77,10,610.16\n", "utf-8", "well"),
    ],
)
def test_layouts(tmp_path, text, encoding, case):
    (path := tmp_path / "water.csv").write_text(text, encoding)
    result = pp.speciate(path)
    assert result[f"{case}/pH"] == pytest.approx(BICARBONATE, abs=1e-3)
    assert ["is not UTF-8" in warning for warning in result.warnings] == [True] * (encoding == "cp1252")


def test_what_is_assumed_or_rough_is_said_and_a_hopeless_row_does_not_stop_the_rest(cli, tmp_path):
    (path := tmp_path / "water.csv").write_text("case,S_Na,S_Cl,colour\n=a,2e4,3e4,1\nb,0,1e12,2\n")
    done = cli("speciate", path, "--json", "--out", tmp_path / "out")
    assert [row["status"] for row in done.json["rows"]] == ["ok", "failed"]
    for words in "25 C is assumed", "not used: colour", "rough above 0.5", "balances the charges of b":
        assert words in done.err
    assert "'=a," in (tmp_path / "out" / "rows.csv").read_text()
    assert pp.load(tmp_path / "out").tables["rows"] == done.json["rows"]


def test_a_row_that_may_be_a_sum_gets_a_warning(tmp_path):
    (path := tmp_path / "water.csv").write_text("case,T_C,S_Na\na,10,1\nb,10,2\nTotal,20,3\n")
    assert pp.speciate(path).warnings == ["water.csv, line 4: Total is taken for a sample."]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("T_C,S_Na\n25,-1\n", "line 2: S_Na must be at least 0"),
        ("T_C,S_Na\n99,1\n", "line 2: T must be at least 0 and at most 60"),
        ("T_C,S_Na,S_K\n25,,1\n", "line 2: S_Na is empty"),
        ("T_C,S_NH4\n25,1\n", "did you mean S_NH"),
        ("T_C,S_Na [kg/d]\n25,1\n", "S_Na in kg/d, which cannot be converted to g Na/m3"),
        ("T_C,S_NA,s_na\n25,1,1\n", "two columns for S_Na"),
        ("T_C,Q\n25,1\n", "none of the totals"),
        ("25,1\n", "needs a row of names"),
    ],
)
def test_refusals(cli, tmp_path, text, cause):
    (path := tmp_path / "water.csv").write_text(text)
    done = cli("speciate", path)
    assert done.code == 2
    assert cause in done.err
