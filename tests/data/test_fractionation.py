"""Measurements into each model's states. Expected values are published, or follow from conservation."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pyomo.core import value

import pyplant as pp
from pyplant.data.assumptions import METHODS, Choices
from pyplant.data.composition import Model
from pyplant.data.fractionation import fractionated
from pyplant.data.record import Record
from pyplant.flowsheets._symbiosis_feeds import FEEDS
from pyplant.kinetics import adm1, asm1, bas, one_pathway, symbiosis, two_pathway, with_cellulose
from pyplant.units import Influent

from support import RAW


def bound_nutrients():
    """As ASM2d: all organic N and P lie in the components' contents, at its published values."""
    k = pp.Kinetics("bound", source="ASM2d")
    S_A = k.soluble("S_A", "g/m3", "", COD=1)
    S_F, S_I = (k.soluble(n, "g/m3", "", COD=1, N=N, P=P) for n, N, P in (("S_F", 0.03, 0.01), ("S_I", 0.01, 0)))
    X_S, X_I, X_H = (
        k.particulate(n, "g/m3", "", COD=1, N=N, P=P, TSS=TSS)
        for n, N, P, TSS in (("X_S", 0.04, 0.01, 0.75), ("X_I", 0.02, 0.01, 0.75), ("X_H", 0.07, 0.02, 0.9))
    )
    k.takes(acids=S_A, ready=S_F, slow=X_S, biomass=X_H, inert=S_I, inert_solids=X_I)
    k.takes(ammonium=k.soluble("S_NH4", "g/m3", "", N=1), phosphate=k.soluble("S_PO4", "g/m3", "", P=1))
    return k


def model_of(kinetics, feed=None, **changes):
    plant = pp.Plant("feed", kinetics=kinetics)
    plant.influent = Influent(Q=1)
    model = Model(plant.set({f"{kinetics.name}.{n}": v for n, v in changes.items()}).reactions(), feed or {})
    model.block = plant.reactions()
    return model


ASM1, MILL = model_of(asm1, RAW), model_of(symbiosis, FEEDS["influent"])
MODELS = [ASM1, MILL, *map(model_of, (with_cellulose(one_pathway), two_pathway, bas, adm1, bound_nutrients()))]


def fractionate(model, assume=None, **columns):
    arrays = dict(
        zip(columns, np.broadcast_arrays(*(np.atleast_1d(c).astype(float) for c in columns.values())), strict=True)
    )
    record = Record.of("lab.csv", np.arange(len(arrays["COD"]), dtype=float), arrays)
    return fractionated(record, model, Choices.of(assume or {}))


def states(model, assume=None, row=0, **columns):
    return {i: values[row] for i, values in fractionate(model, assume, **columns).record.columns.items()}


def held(model, content, found):
    """By the plant's own equations."""
    return value(model.block.amount(content, found))


PAPER = {"COD": 804.3, "sCOD": 317, "S_S": 239, "S_I": 14, "X_H": 18, "f_b": 0.55}


def test_the_respirometry_papers_raw_wastewater():
    expected = {"S_S": 239, "S_I": 14, "X_BH": 18, "X_S": 250 + 64, "X_I": 219.3}
    assert {i: states(ASM1, **PAPER)[i] for i in expected} == pytest.approx(expected, abs=0.05)
    found = states(ASM1, {"f_SH": "1"}, **PAPER)
    assert (found["S_S"], found["X_S"]) == pytest.approx((239 + 64, 250), abs=0.05)


def test_the_defaults_give_the_papers_shares():
    found = fractionate(ASM1, COD=100).fractions
    published = {"ready": 30, "inert": 2, "biomass": 2.5, "slow": 31, "inert_solids": 27}
    assert {name: found[name][0] for name in published} == pytest.approx(published, abs=1)


def test_both_bottles_bod_gives_the_degradable_solids():
    found = fractionate(ASM1, COD=800, sCOD=300, BOD5=370, sBOD5=170).fractions
    assert found["slow"] + found["biomass"] == pytest.approx(1.6 * 200)


def test_the_mills_second_dataset_gives_its_feed():
    measured = {"COD": 3510, "sCOD": 2030, "VFA": 199, "TSS": 1150, "NH4": 0.6, "TKN": 6.9, "PO4": 0.53, "TP": 1.22}
    found = states(MILL, **measured)
    for names, tolerance in ("S_VFA S_B C_B X_B S_U C_U X_U", 0.01), ("S_NB X_NB X_NU S_PB X_PB X_PU", 0.04):
        assert {i: found[i] for i in names.split()} == pytest.approx(
            {i: FEEDS["influent"][i] for i in names.split()}, rel=tolerance
        )
    assert found["X_IG"] == pytest.approx(1150 - 427 / 1.92 - 1053 / 1.3, abs=0.05)
    assert found["X_AM"] == 0.01
    assert states(MILL, sCOD_effluent=200, **measured)["S_U"] == pytest.approx(180)


def test_a_co_substrate_is_as_inert_as_its_methane_test_says():
    found = states(model_of(symbiosis), COD=583_000, sCOD=220_000, f_d=0.84)
    assert (found["S_U"], found["X_U"]) == pytest.approx((0.16 * 220_000, 0.16 * 363_000))
    found = states(model_of(adm1), {"f_d": 0.5}, COD=50_000)
    assert found["S_I"] + found["X_I"] == pytest.approx(25)


SHARE = st.floats(0, 1)


@settings(max_examples=200)
@given(
    st.sampled_from(MODELS),
    st.sampled_from(METHODS),
    st.floats(1, 1e5),
    st.lists(SHARE, min_size=9, max_size=9),
    st.sets(st.sampled_from("sCOD ffCOD VFA S_S S_I BOD5 TSS VSS NH4 PO4".split())),
)
def test_totals_are_conserved_and_no_state_is_negative(model, method, COD, shares, measured):
    s, rich = iter(shares), model.definition.name == "bound"
    sCOD, TKN, TP = COD * next(s), COD * (0.07 * rich + 0.2 * next(s)), COD * (0.02 * rich + 0.05 * next(s))
    all_of = {"sCOD": sCOD, "ffCOD": 0.7 * sCOD, "S_S": 0.5 * sCOD, "VFA": 0.5 * sCOD * next(s), "S_I": 0}
    all_of |= {"BOD5": COD * next(s), "TSS": COD * next(s), "VSS": COD * next(s)}
    all_of |= {"NH4": TKN * next(s), "PO4": TP * next(s)}
    try:
        found = states(model, {"method": method}, COD=COD, TKN=TKN, TP=TP, NO3=0, **{n: all_of[n] for n in measured})
    except pp.InputError as error:  # colloids and inert matter that are measured hold their N and P
        assert "at the contents" in str(error) and model.definition.name in ("symbiosis", "adm1")
        assert measured & {"ffCOD", "S_S"}
        return
    assert min(found.values()) >= 0
    assert (held(model, "COD", found), held(model, "N", found)) == pytest.approx((COD, TKN), abs=1e-7 * COD)
    if model.definition.states("P"):
        assert held(model, "P", found) == pytest.approx(TP, abs=1e-7 * COD)


def test_the_plants_present_contents_close_nitrogen_and_solids():
    model = model_of(asm1, i_XP=0.01, i_TSS=0.6)
    found = states(model, COD=500, TSS=220, NH4=30, TN=52, NO3=2)
    assert [held(model, content, found) for content in ("N", "TSS")] == pytest.approx([52, 220])
    assert (found["S_NH"], found["S_NO"]) == (30, 2)
    assert states(model, COD=500, TKN=50, TN=53)["S_NO"] == pytest.approx(3)


def test_ammonium_closes_a_model_without_organic_nitrogen_and_that_is_said():
    made = fractionate(MODELS[-1], COD=400, NH4=20, TKN=50)
    assert made.record.columns["S_NH4"][0] > 35
    assert any("NH4 differs from that of lab.csv in 1 row" in warning for warning in made.record.warnings)


def test_what_is_not_measured_follows_the_plants_own_influent():
    found = states(ASM1, COD=2 * 381.19)
    assert (found["S_NH"], found["S_ALK"]) == pytest.approx((2 * 31.56, 7 + 31.56 / 14))
    assert states(ASM1, COD=400, ALK=250)["S_ALK"] == pytest.approx(250 * 2 / 100.086)


def test_an_assumption_gives_way_and_the_rows_are_counted():
    made = fractionate(ASM1, COD=[800, 800, 800], NH4=[30, 55, 58], TKN=60)
    assert list(made.record.columns["S_NH"]) == [30, 55, 58]
    assert made.record.columns["X_I"][2] == pytest.approx(2 / 0.06)
    assert any("the share of X_I (too rich in N) in 2 rows" in warning for warning in made.record.warnings)


def test_an_interpolated_cell_gives_way_too():
    found = states(ASM1, row=1, COD=[400, 100, 400], sCOD=[200, np.nan, 200])
    assert (found["X_I"], found["S_S"]) == pytest.approx((0, 75))


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"sCOD": [100, 500]}, "line 2: X_T, the particulate COD, would be negative"),
        ({"sCOD": 100, "S_S": [90, 50], "S_I": 20}, r"line 1: S_H would be negative \(-10 g/m3\)"),
        ({"sCOD": 100, "ffCOD": [50, 120]}, "line 2: C_B would be negative"),
        ({"ffCOD": 50, "VFA": [20, 60]}, "line 2: S_B would be negative"),
        ({"NH4": [20, 60], "TKN": 50}, "line 2: Organic N would be negative"),
        ({"NO3": [2, 60], "TN": 50}, "line 2: TKN would be negative"),
    ],
)
def test_measurements_that_conflict_are_refused_or_adjusted(columns, message):
    with pytest.raises(pp.InputError, match=f"lab.csv, {message}"):
        fractionate(ASM1, COD=400, **columns)
    adjusted = fractionate(ASM1, {"conflicts": "adjust"}, COD=400, **columns)
    assert sum(adjusted.fractions.values()) == pytest.approx(400)
    assert min(values.min() for values in adjusted.record.columns.values()) >= 0
    assert any("gives way" in warning for warning in adjusted.record.warnings)


def test_only_the_defaults_that_mattered_are_listed():
    made = fractionate(ASM1, {"F_B": "0.6", "f_d": 0.3, "method": "respirometric"}, COD=400, sCOD=150, NH4=30, TP=5)
    assumed = {row["name"]: row for row in made.assumed}
    assert set(assumed) == {"method", "S_S/sCOD", "S_I/sCOD", "X_H/X_T", "f_b", "f_SH", "orgN", "NO3", "ALK_water"}
    assert (assumed["f_b"]["value"], assumed["f_b"]["source"]) == (0.6, "set by the user")
    listing, unused, idle = made.record.warnings
    assert "S_S/sCOD = 0.75" in listing and "f_b" not in listing
    assert unused.endswith("asm1: TP.") and idle.endswith("assumed f_d.")


@pytest.mark.parametrize(
    ("assume", "message"),
    [
        ({"fb": 1}, "did you mean f_b"),
        ({"f_b": 2}, "f_b must be at least 0 and at most 1"),
        ({"f_b": "most"}, "f_b must be a number"),
        ({"method": "guess"}, "method must be respirometric, physicochemical or cosubstrate"),
    ],
)
def test_a_bad_assumption_is_refused(assume, message):
    with pytest.raises(pp.InputError, match=message):
        Choices.of(assume)


def test_a_model_is_told_what_is_wrong_with_its_fractions():
    model = asm1.extended()
    with pytest.raises(pp.InputError, match="did you mean ammonium"):
        model.takes(ammonia=model.components["S_NH"])
    model.takes(phosphate=model.components["S_NH"])
    with pytest.raises(pp.InputError, match="S_NH cannot take the fraction phosphate: it states no P"):
        model_of(model)
