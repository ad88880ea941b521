"""Speciation, minerals and gases against PHREEQC, closed forms and conservation."""

import csv
import math
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

import pyplant as pp
from pyplant.kinetics import Speciation
from pyplant.kinetics.aqueous import IONS
from pyplant.units import MBBR, Influent, Tank

from support import shared, write_table

TOTALS = "S_Na S_K S_NH S_Ca S_Mg S_Fe S_Cl S_VFA S_IC S_SO4 S_IS S_PO4 S_NO3 S_NO2".split()
DIGESTATE = dict(zip(TOTALS, (120, 300, 1200, 60, 25, 1, 350, 100, 1080, 1, 15, 150, 1, 1), strict=True))


def speciated(tmp_path, *samples):
    columns = {name: [sample.get(name, 25 if name == "T_C" else 0) for sample in samples] for name in ["T_C", *TOTALS]}
    return pp.speciate(write_table(tmp_path / "samples.csv", **columns)).tables["rows"]


def test_the_twelve_solutions_of_phreeqc(cli):
    path = shared("reference/speciation.csv")
    done = cli("speciate", path, "--json")
    assert not done.err
    for ours, theirs in zip(done.json["rows"], csv.DictReader(path.read_text().splitlines()), strict=True):
        assert ours["case"] == theirs["case"]
        assert ours["pH"] == pytest.approx(float(theirs["pH"]), abs=0.01)
        assert ours["ionic_strength"] == pytest.approx(float(theirs["ionic_strength"]), rel=0.01)
        for name in "SI_calcite", "SI_ACP", "SI_struvite", "SI_FeS":
            assert ours[name] == (pytest.approx(float(theirs[name]), abs=0.02) if theirs[name] else None)


def test_pure_water_and_a_strong_acid_and_base(tmp_path):
    """Closed forms; Davies gives log gamma = -0.01547 at 1 mmol/L."""
    water, acid, base = speciated(tmp_path, {}, {"S_Cl": 35.453}, {"S_Na": 22.99})
    assert water["pH"] == pytest.approx(13.997 / 2, abs=1e-4)
    assert (acid["pH"], base["pH"]) == pytest.approx((3.01547, 13.997 - 3.01547), abs=1e-4)
    assert acid["ionic_strength"] == pytest.approx(1e-3, rel=1e-4)


def test_each_total_may_be_zero(tmp_path):
    rows = speciated(tmp_path, *(DIGESTATE | {name: 0} for name in TOTALS))
    assert all(math.isfinite(row["pH"]) and row["ionic_strength"] > 0 for row in rows)
    assert [name for name, row in zip(TOTALS, rows, strict=True) if row["SI_FeS"] is None] == ["S_Fe", "S_IS"]


def test_seeded_waters_solve_and_acid_lowers_their_pH(tmp_path):
    rng = np.random.default_rng(0)
    waters = [
        {i: x * 10 ** rng.uniform(-4, 0.7) * (rng.random() > 0.2) for i, x in DIGESTATE.items()} for _ in range(60)
    ]
    soured = [water | {"S_Cl": water["S_Cl"] + 10} for water in waters]
    pH = np.array([row["pH"] for row in speciated(tmp_path, *waters, *soured)]).reshape(2, -1)
    assert (pH[1] < pH[0]).all()


def limewater(unit="g/m3"):
    """A user's own model, with a mineral and a gas."""
    model = pp.Kinetics("lime", source="a test", temperature=25)
    grams = {"g/m3": lambda ion: 1, "mol/m3": lambda ion: IONS[ion][1]}[unit]
    ions = {"Na": model.soluble("S_Na", unit, "sodium", typical=50 / grams("Na"))}
    ions["Ca"] = model.soluble("S_Ca", unit, "calcium", typical=50 / grams("Ca"), Ca=grams("Ca"), diffusivity=1e-4)
    ions["CO3"] = model.soluble("S_IC", unit, "carbon", typical=50 / grams("CO3"), C=grams("CO3"), diffusivity=1e-4)
    water = Speciation(model, **ions)
    water.precipitate("calcite", "X_CC", k=10)
    water.exchange("CO2")
    return SimpleNamespace(model=model, water=water)


def basin(model, reactor, **feed):
    p = pp.Plant("basin", kinetics=model)
    p.influent, p.tank = Influent(Q=1, **feed), reactor
    p.chain(p.influent, p.tank)
    p.stream("effluent", p.tank)
    return p


AIRED = basin(limewater().model, Tank(volume=1e3, KLa=100)).set({"lime.k_calcite": 1e5})


def test_calcite_in_equilibrium_with_air():
    """The textbook case (Stumm and Morgan 1996): pH 8.3 and 0.5 mmol/L of calcium at a pCO2 of 10^-3.5."""
    result = pp.solve(AIRED.set({"lime.p_air_co2": 10**-3.5, "influent.S_Ca": 100, "influent.S_IC": 100}))
    assert (round(result["tank.pH"], 1), round(result["tank.S_Ca"] / 40.078, 1)) == (8.3, 0.5)
    assert result["tank.SI_calcite"] == pytest.approx(0, abs=1e-3)
    # What is left over Henry's law drives the stripping of the carbon that goes missing from the water.
    stripped = 100 - result["tank.S_IC"] - result["tank.X_CC"] * 12.011 / 100.09
    transfer = 1e3 * 100 * 1.024**10 / (1 + 0.035 * 0.083145 * 298.15 / 0.1)
    assert result["tank.S_co2"] == pytest.approx(12_011 * 0.035 * 10**-3.5 + stripped / transfer, rel=1e-6)


@given(st.floats(0, 500), st.floats(10, 500))
@example(0, 10)
def test_calcium_is_conserved_and_no_water_stays_supersaturated(calcium, carbon):
    result = pp.solve(AIRED.set({"influent.S_Ca": calcium, "influent.S_IC": carbon}))
    assert result["tank.S_Ca"] + result["tank.X_CC"] * 40.078 / 100.09 == pytest.approx(calcium, abs=1e-6)
    assert result["tank.SI_calcite"] < 0.01


def test_a_mineral_dissolves_in_undersaturated_water_until_none_is_left():
    result = pp.solve(basin(limewater().model, Tank(volume=1000), S_IC=100, X_CC=10))
    assert result["tank.X_CC"] < 0.01
    assert result["tank.S_Ca"] == pytest.approx(10 * 40.078 / 100.09, rel=1e-3)


def test_the_units_of_the_components_do_not_matter():
    feed = {"Ca": 100, "CO3": 70}
    grams, moles = (
        pp.solve(basin(limewater(unit).model, Tank(volume=1, KLa=10), S_Ca=Ca, S_IC=C))
        for unit, (Ca, C) in (("g/m3", feed.values()), ("mol/m3", (x / IONS[ion][1] for ion, x in feed.items())))
    )
    assert (moles["tank.pH"], moles["tank.X_CC"]) == pytest.approx((grams["tank.pH"], grams["tank.X_CC"]), rel=1e-7)


def test_a_biofilm_reactor_has_the_pH_of_a_tank_and_conserves():
    def solved(reactor):
        model = limewater().model
        X = model.particulate("X", "g/m3", "bacteria", typical=10, organism=True, TSS=1)
        model.process()(lambda c, p: (0.1 * c.X, {X: 1}))
        model.restate(k_calcite=0.1)
        return pp.solve(basin(model, reactor, S_Ca=40, S_IC=24, S_Na=5))

    film, tank = solved(MBBR(volume=0.1, fill=0.5, specific_area=100, D_S_Na=1e-4)), solved(Tank(volume=0.1))
    assert film["tank.pH"] == pytest.approx(tank["tank.pH"], abs=0.01)
    assert abs(film["plant.Ca_balance_error"]) < 1e-8


@pytest.mark.parametrize(
    ("mistake", "cause"),
    [
        (lambda it: it.water.precipitate("struvite", "X", k=1), "struvite needs Mg, NH4 and PO4 among the ions"),
        (lambda it: it.water.precipitate("calcit", "X", k=1), "did you mean calcite"),
        (lambda it: it.water.exchange("CH4"), "CH4 is a component, which must be given"),
        (lambda it: it.water.exchange("H2S"), "H2S needs HS"),
        (lambda it: Speciation(it.model), "has a chemistry already"),
        (lambda it: Speciation(pp.Kinetics("k", source=""), Al=None), "no ion 'Al'"),
        (lambda it: Speciation(pp.Kinetics("k", source=""), Na="S_Na"), "needs a component of k"),
    ],
)
def test_mistakes_are_named(mistake, cause):
    with pytest.raises(pp.InputError, match=cause):
        mistake(limewater())
