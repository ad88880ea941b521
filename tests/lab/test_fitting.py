"""What every kind of fit refuses or warns of."""

import pytest

import pyplant as pp

from support import ROOT

PILOT = "v,H,X,Q [L/s]\n.1,{0},300,{1}\n.2,{0},400,{1}\n.05,{0},200,{1}"


@pytest.mark.parametrize(
    ("command", "table", "code", "message"),
    [
        ("bmp", "day,A\n1,5", 2, "A: It has too few points"),
        ("bmp", "day,A\n0,0\n1,1e300\n2,2e300", 2, "too large to be measured"),
        ("bmp", "day,A\n0,0\n1,5\n1,6", 2, "line 4: time 1 is a duplicate of line 3"),
        ("bmp", "day,id,x,y\n0,a,0,0\n1,a,5,6", 2, "which of x or y"),
        ("bmp", "day,id,mass\n0,a,9\n1,a,8", 2, "needs a column xCH4"),
        ("bmp --set VS=3", "day,A\n1,5\n2,8\n3,9", 2, "both VS and COD"),
        ("bmp --set k=1 B0=9", "day,A\n1,5\n2,8", 2, "nothing to fit"),
        ("bmp", "day,A\n1,5\n2,7", 0, "proves nothing"),
        ("respirometry", "time,DO\n0,8\n1,7", 2, "no column OUR, OURex or OU"),
        ("respirometry", "time,OUR\n0,8\n1,7", 2, "a curve needs 8"),
        ("rbf-empirical", "TSS_in,removal\n300,160\n400,50", 2, "line 2: removal must be at most 100"),
        ("rbf-empirical --fit K_3", "TSS_in,removal\n300,60\n400,70", 2, "no parameter of this fit"),
        ("rbf-empirical", "TSS_in,removal\n300,50\n300,60\n300,55", 0, "cannot tell them apart"),
        ("rbf-batch", "TSS_in,TSS_out\n300,200", 2, "no column V"),
        ("rbf-batch", "time,level\n0,100\n1,40", 2, "line 2: level must be"),
        ("rbf-batch", "time,level\n0,1\n0,1\n1,.4", 2, "in a column 'test'"),
        ("rbf-batch --fit B_0", "V,TSS_in,TSS_out\n.1,300,200\n.1,400,240", 0, "say nothing of B_0"),
        ("rbf-pilot", PILOT.format(0.4, -56), 2, "line 2: Q must be at least 0"),
        ("rbf-pilot", PILOT.format(0.4, 5600), 0, "The model is far from Q"),
    ],
)
def test_a_doubtful_table_is_named(cli, tmp_path, command, table, code, message):
    (tmp_path / "a.csv").write_text(table + "\n")
    kind, *options = command.split()
    run = cli("fit", kind, *options, tmp_path / "a.csv", "--json")
    assert (run.code, message in run.err) == (code, True)


def test_a_stored_fit_comes_back_with_its_charts_and_settings(tmp_path, plant):
    pp.save(result := pp.fit("respirometry", ROOT / "examples" / "respirometry.csv"), tmp_path)
    loaded = pp.load(tmp_path)
    assert loaded.values == result.values and list(loaded.figures) == list(result.figures)
    assert pp.apply_settings(plant, loaded).asm1.K_S.value == result["model.K_S"]
