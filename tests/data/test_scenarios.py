import pytest

from pyplant import DataFile, InputError
from pyplant.data.scenarios import read_scenarios
from pyplant.flowsheets import bsm1

from support import RAW, write_table


@pytest.fixture(scope="module")
def plant():
    return bsm1.build()


def read(plant, folder, text):
    (path := folder / "seasons.csv").write_text(text)
    return read_scenarios(plant, path)[0]


def test_settings_limits_and_weights(plant, tmp_path):
    text = "Scenario;WEIGHT;Influent.T [degC];effluent.S_NH<=;Remarks\nwinter;90;9,5;;wet\nsummer;270;20;1\n"
    winter, summer = read(plant, tmp_path, text)
    assert (winter.name, winter.weight, winter.values, list(winter.limits)) == ("winter", 0.25, {"influent.T": 9.5}, [])
    assert (summer.weight, list(map(str, summer.limits))) == (0.75, ["effluent.S_NH <= 1"])


def test_units_and_mapped_columns(plant, tmp_path):
    (path := tmp_path / "a.csv").write_text("name,influent.Q [m3/h],influent.T_degF,Waste\nmax,500,50,NA\nmin,,,2\n")
    high, low = read_scenarios(plant, DataFile(path, columns={"was.Q": "Waste:L/s"}))[0]
    assert high.values == pytest.approx({"influent.Q": 12000, "influent.T": 10})
    assert low.values == pytest.approx({"was.Q": 172.8})


def test_an_influent_file_lies_beside_the_table(plant, tmp_path):
    write_table(tmp_path / "wet.csv", time=[0, 1], Q=[100, 300], **{name: [value] * 2 for name, value in RAW.items()})
    (wet,) = read(plant, tmp_path, "scenario,influent,influent.T\nwet,wet.csv,11\n")
    assert (wet.values["influent.Q"], wet.values["influent.T"]) == pytest.approx((200, 11))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("scenario,influent.TT\na,10\n", "header.*influent.T"),
        ("scenario,effluent.S_NH\na,10\n", "header.*effluent.S_NH"),
        ("scenario,influent.Q [kg/h]\na,10\n", "kg/h, which cannot be converted to m3/d"),
        ("scenario,influent.Q\na,#DIV/0!\n", "line 2: influent.Q is '#DIV/0!'"),
        ("scenario,influent.T\na,10\na,12\n", "line 3: There is a scenario a already"),
        ("scenario,influent.Q\na,-5\n", "line 2: influent.Q must be"),
        ("scenario,influent.Q\na,much\n", "line 2"),
        ("scenario,weight\na,0\n", "weight above 0"),
        ("scenario,influent\na,absent.csv\n", "absent.csv"),
        ("scenario;influent.Q\na;21.000\n", "line 2: the point in influent.Q"),
        ("scenario,weight\na,4\nb,8\nTotal,12\n", "line 4: this looks like a sum"),
        ("", "empty"),
    ],
)
def test_refusals(plant, tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        read(plant, tmp_path, text)
