"""The acceptance tests of the belt filter's specification, section 8."""

import pytest

import pyplant as pp

from support import shared, write_table

COEFFICIENTS, PREDICTIONS = ["B_0", "b_i", "k_1", "gamma"], ["Q", "TSS_out"]
RECOMMENDED = {"gravity": [8], "pumped": [((30, 60, 90), 3)]}


def test_without_noise_every_coefficient_comes_back():
    result = pp.design_pilot(**RECOMMENDED, noise=0, trials=3, given={"B_0": 3.1, "gamma": 0.3, "width": 1.5})
    assert max(result.values.values()) < 0.1


@pytest.mark.parametrize("influent", [None, "influent/bsm2_dynamic.csv.gz"])
def test_the_recommended_designs_suffice_and_shorter_ones_are_worse(influent):
    options = RECOMMENDED | {"gravity": [1, 2, 8]}
    short, longer, gravity, pumped = pp.design_pilot(**options, influent=influent and shared(influent)).tables["rows"]
    assert [row["samples"] for row in (short, longer, gravity, pumped)] == [4, 8, 32, 36]
    for name, most in {"B_0": 20, "k_1": 20, "Q": 10, "TSS_out": 10}.items():
        assert max(gravity[name], pumped[name]) < most
        assert 0.5 < gravity[name] / pumped[name] < 2
        assert gravity[name] < min(short[name], longer[name])


def test_the_command_takes_own_flows_and_gives_the_same_for_the_same_seed(cli, tmp_path):
    feed = write_table(tmp_path / "feed.csv", time=[0, 0.3, 0.6, 1], Q=[100, 300, 200, 100], TSS=[200, 500, 300, 250])
    command = ["design-pilot", "--pumped", "20,40:1", "--noise", "5,10", "--trials", 3, "--influent", feed, "--json"]
    first = cli(*command).json
    assert [(row["design"], row["noise"]) for row in first["rows"]] == [("pumped 20 40 L/s x 1 h", n) for n in (5, 10)]
    assert first["values"] == cli(*command).json["values"] != cli(*command, "--seed", 1).json["values"]
    assert "too short for 'gravity 30 h'" in cli("design-pilot", "--gravity", 30, "--influent", feed).err


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--pumped 30,60", "as in 30,60,90:3"),
        ("--gravity 0.1", "fewer than two samples"),
        ("--pumped 900:1", "At no speed can the belt take 900 L/s"),
        ("--noise 120", "noise must be"),
        ("--set gama=1", "did you mean gamma"),
    ],
)
def test_mistakes_are_named(cli, options, message):
    run = cli("design-pilot", *options.split())
    assert run.code == 2 and message in run.err
