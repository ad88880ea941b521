"""Both interfaces alone, for any feed and any nitrogen contents."""

from types import SimpleNamespace

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from pyomo.core import Constraint, value

import pyplant as pp
from pyplant.flowsheets import bsm2
from pyplant.units import ASM1ToADM1

PLANT = bsm2.build()
CONTENTS = st.fixed_dictionaries(
    {"asm1.i_XB": st.floats(0.06, 0.1), "asm1.i_XP": st.floats(0.06, 0.08)}
    | {f"adm1.N_{name}": st.floats(0.002, 0.004) for name in ("I", "xc")}
    | {f"adm1.N_{name}": st.floats(0.005, 0.008) for name in ("aa", "bac")}
)


def feeds(kinetics, most):
    return st.fixed_dictionaries({i: st.just(0.0) | st.floats(0, most) for i in kinetics.components})


def passed(unit, feed):
    for i, concentration in feed.items():
        unit.inlet.C[0, i].value = concentration
    for definition in unit.component_data_objects(Constraint):
        var, expression = definition.expr.args
        var.value = value(expression)
    return {i: value(C) for i, C in unit.outlet.at(0).items()}


def held(kinetics, element, C):
    return value(kinetics.amount(element, C))


@settings(max_examples=100)
@given(feeds(PLANT.asm1, 200) | feeds(PLANT.asm1, 30_000), CONTENTS)
@example(dict.fromkeys(PLANT.asm1.components, 0.0), {})
def test_into_the_digester_oxidants_take_their_COD_and_Kjeldahl_nitrogen_stays(feed, contents):
    PLANT.set(contents)
    out, c = passed(PLANT.to_adm1, feed), feed
    degradable = c["S_S"] + c["X_S"] + c["X_BH"] + c["X_BA"]
    spent = min(c["S_O"] + 40 / 14 * c["S_NO"], degradable)
    left = degradable - spent + c["S_I"] + c["X_I"] + c["X_P"]
    assert held(PLANT.adm1, "COD", out) == pytest.approx(left, abs=0.01)  # the width of a smooth minimum
    assert held(PLANT.adm1, "N", out) == pytest.approx(held(PLANT.asm1, "N", feed) - c["S_NO"], abs=1e-6)
    assert min(C for i, C in out.items() if i != "S_IC") > -1e-9
    for element in "COD", "N":
        gained = value(PLANT.to_adm1.gain(element, 0) / PLANT.to_adm1.inlet.Q[0])
        assert held(PLANT.adm1, element, out) == pytest.approx(held(PLANT.asm1, element, feed) + gained, abs=1e-6)


@settings(max_examples=50)
@given(feeds(PLANT.adm1, 30), CONTENTS)
def test_out_of_the_digester_only_dissolved_gas_is_lost(feed, contents):
    PLANT.set(contents)
    out, stripped = passed(PLANT.to_asm1, feed), 1000 * (feed["S_h2"] + feed["S_ch4"])
    assert held(PLANT.asm1, "COD", out) == pytest.approx(held(PLANT.adm1, "COD", feed) - stripped, abs=1e-6)
    assert held(PLANT.asm1, "N", out) == pytest.approx(held(PLANT.adm1, "N", feed), abs=1e-6)
    assert min(C for i, C in out.items() if i not in ("S_ALK", "S_NH")) > -1e-9
    # Ammonium pays for any nitrogen that ASM1's inert solids hold beyond ADM1's.
    owed = max(contents["asm1.i_XP"] - 14 * contents["adm1.N_I"], 0) * out["X_I"]
    owed += max(contents["asm1.i_XP"] - 14 * contents["adm1.N_bac"], 0) * out["X_P"]
    assert out["S_NH"] > 14_000 * feed["S_IN"] - owed - 1e-6


@given(feeds(PLANT.asm1, 200))
def test_a_neutral_feed_has_no_charge_at_the_digesters_pH(feed):
    PLANT.set({"to_adm1.neutral": 1})
    chemistry, c = PLANT.adm1.definition.chemistry, SimpleNamespace(**passed(PLANT.to_adm1, feed))
    species = chemistry.species(c, PLANT.adm1.p, 35, {"pH": PLANT.digester.pH[0]})
    assert value(chemistry.charge(c, species)) == pytest.approx(0, abs=1e-12)


def test_an_interface_needs_its_digester():
    with pytest.raises(pp.InputError, match="takes a Digester"):
        ASM1ToADM1(PLANT.tank1)
