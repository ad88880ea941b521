"""The biofilm against exact solutions, Biofilm.jl (Owkes et al. 2023) and an independent implementation."""

import math

import numpy as np
import pytest

import pyplant as pp
from pyplant.core.smooth import monod
from pyplant.evaluation import BSM1Indices
from pyplant.kinetics import asm1
from pyplant.units import MBBR, Influent, Mixer, Settler, Splitter

from support import RAW, chemostat, write_table

FLOOD = 1e9  # m3/d through 1 m3, so that the bulk is the feed


def reactor(kinetics, feed, Q=FLOOD, volume=1, area=1, **settings):
    p = pp.Plant("film", kinetics=kinetics)
    p.influent = Influent(Q=Q, **feed)
    p.mbbr = MBBR(volume=volume, fill=1, specific_area=area / volume, **settings)
    p.chain(p.influent, p.mbbr)
    p.stream("effluent", p.mbbr)
    return p


def model(solubles=(), solids=(), **rows):
    """Each row gives a rate and coefficients by name. Nothing has a content, so nothing is balanced."""
    made = pp.Kinetics("toy", source="a test")
    for name in solubles:
        made.soluble(name, "g/m3", name)
    for name in solids:
        made.particulate(name, "g/m3", name, typical=100, organism=True, TSS=1)
    for name, (rate, coefficients) in rows.items():

        def row(c, p, rate=rate, coefficients=coefficients):
            return rate(c), {made.components[i]: nu for i, nu in coefficients.items()}

        row.__name__ = name
        made.process()(row)
    return made


def flux(rate, S_b, thickness=500, resistance=0, **mesh):
    kinetics = model(["S"], ["X"], uptake=(lambda c: rate(c.S), {"S": -1}), growth=(lambda c: 0.1 * c.X, {"X": 1}))
    film = {"held_thickness": thickness, "boundary_layer": resistance * 1e-4, "diffusion_ratio": 1, "attachment": 0}
    return pp.solve(reactor(kinetics, {"S": S_b}, Q=1e14, **film, **mesh))["mbbr.flux_S"]


def first_order(k, resistance=0):
    return 10 / (1 / (math.sqrt(k * 1e-4) * math.tanh(5e-4 * math.sqrt(k / 1e-4))) + resistance)


@pytest.mark.parametrize(("k", "resistance"), [(100, 0), (1600, 0), (1600, 0.5)])
def test_first_order_flux(k, resistance):
    assert flux(lambda S: k * S, 10, resistance=resistance) == pytest.approx(first_order(k, resistance), rel=1e-5)


def test_first_order_flux_at_a_thiele_modulus_of_100():
    """On the default mesh the profile dips below zero, where the rate's guard cuts it off: 1.4e-5 too low."""
    assert flux(lambda S: 4e6 * S, 10, refine=2) == pytest.approx(first_order(4e6), rel=1e-5)


def deep(K, S_b):
    return math.sqrt(2e-4 * 2e5 * (S_b - K * math.log(1 + S_b / K)))


@pytest.mark.parametrize(
    ("K", "S_b", "thickness", "exact", "accept"),
    [
        (4, 10, 1000, deep(4, 10), 1e-3),
        (0.01, 10, 500, deep(0.01, 10), 0.015),
        (0.01, 100, 500, deep(0.01, 100), 0.015),
        (0.01, 400, 500, 100, 1e-3),
    ],
)
def test_monod_flux(K, S_b, thickness, exact, accept):
    assert flux(lambda S: 2e5 * monod(S, K), S_b, thickness) == pytest.approx(exact, rel=accept)


def test_refining_the_mesh_converges():
    errors = [abs(flux(lambda S: 6400 * S, 10, mesh=(0, 1), refine=n) / first_order(6400) - 1) for n in (1, 2, 4)]
    assert errors[0] > 20 * errors[1] > 400 * errors[2]


@pytest.mark.parametrize(
    ("rows", "feed", "attachment", "shares"),
    [
        ({"a": (lambda c: 0.4 * c.A, {"A": 1}), "b": (lambda c: 0.1 * c.A, {"B": 1})}, {}, 0, (0.8, 0.2)),
        ({}, {"A": 600, "B": 200}, 0.01, (0.75, 0.25)),
    ],
)
def test_thickness_and_composition(rows, feed, attachment, shares):
    result = pp.solve(reactor(model([], ["A", "B"], **rows), feed, attachment=attachment))
    assert result["mbbr.thickness"] == pytest.approx(400, rel=1e-6)
    profile = result.table("profiles")[["A", "B"]].to_numpy() / 50_000
    assert profile == pytest.approx(np.tile(shares, (21, 1)), rel=1e-6)


def test_logistic_growth_of_the_thickness(tmp_path):
    """Temperature sets the growth rate: 0.01 1/d holds the film at 10 um, and from there 0.4 1/d grows it."""
    kinetics = pp.Kinetics("toy", source="a test", temperature=20)
    kinetics.parameter("mu", 0.4, "1/d", "growth rate", theta=40 ** (1 / 20))
    X = kinetics.particulate("X", "g/m3", "solid", typical=100, organism=True, TSS=1)

    @kinetics.process()
    def growth(c, p):
        return p.mu * c.X, {X: 1}

    cold = write_table(tmp_path / "cold.csv", Q=[1e3], T=[0])
    run = pp.simulate(
        reactor(kinetics, {}, Q=1e3, attachment=0), days=10, influent="constant", warmup=cold, tolerance=1e-8
    )
    thickness = run.series["mbbr.thickness"]
    assert thickness.to_numpy() == pytest.approx(400 / (1 + 39 * np.exp(-0.4 * thickness.index)), rel=1e-4)


def biofilm_jl(mu, K, Y, S_in, D_w, dying=0, **film):
    rows = {"growth": (lambda c: mu * monod(c.S, K) * c.X, {"X": 1, "S": -1 / Y})}
    rows |= {"death": (lambda c: dying * c.X, {"X": -1, "dead": 1})} if dying else {}
    kinetics = model(["S"], ["X", "dead"][: 1 + bool(dying)], **rows)
    film |= {"attachment": 0, "D_X": 1e-9, "D_S": D_w, "diffusion_ratio": 6.9e-5 / D_w}
    return pp.solve(reactor(kinetics, {"S": S_in}, Q=1, volume=0.1, **film))


def test_biofilm_jl_case_1():
    """The published figures are for day 1, when the plant has all but settled."""
    result = biofilm_jl(20, 3, 2.646, 100, 4e-5, density=1600, detachment=20_000, boundary_layer=1e-7)
    assert result["mbbr.X"] == pytest.approx(256.87, abs=0.1)
    assert result["mbbr.S"] == pytest.approx(2.93, abs=0.02)
    assert result["mbbr.thickness"] == pytest.approx(309, abs=1)
    assert result.tables["profiles"][0]["S"] == pytest.approx(0.761, abs=0.01)


def test_biofilm_jl_case_3():
    result = biofilm_jl(2, 1, 0.378, 25, 1.38e-4, dying=0.1, density=16_000, detachment=1980, boundary_layer=1e-5)
    assert result.tables["profiles"][-1]["X"] / 16_000 == pytest.approx(0.911, abs=0.0125)
    assert (result["mbbr.S"], result["mbbr.thickness"]) == pytest.approx((13.03, 344.6), rel=5e-3)  # not published


def bm3(ammonium, **film):
    """The IWA problem of Wanner et al. (2006). It has no reactions in the bulk, so that is made negligible."""
    kinetics = model(
        ["COD", "NH4", "O2"],
        ["H", "A", "I"],
        heterotrophs=(
            lambda c: 6 * monod(c.COD, 4) * monod(c.O2, 0.2) * c.H,
            {"H": 1, "COD": -1 / 0.63, "O2": -0.37 / 0.63},
        ),
        nitrifiers=(lambda c: monod(c.NH4, 1) * monod(c.O2, 0.5) * c.A, {"A": 1, "NH4": -1 / 0.24, "O2": -4.33 / 0.24}),
        respiration_H=(lambda c: 0.32 * monod(c.O2, 0.2) * c.H, {"H": -1, "O2": -1}),
        respiration_A=(lambda c: 0.12 * monod(c.O2, 0.5) * c.A, {"A": -1, "O2": -1}),
        inactivation_H=(lambda c: 0.08 * c.H, {"H": -1, "I": 1}),
        inactivation_A=(lambda c: 0.03 * c.A, {"A": -1, "I": 1}),
    )
    kinetics.oxygen = kinetics.components["O2"]
    film = {"held_thickness": 500, "density": 10_000, "boundary_layer": 0, "attachment": 0, "D_X": 1e-9} | film
    film |= {"DO": 10, "diffusion_ratio": 1, "D_NH4": 1.7e-4, "D_O2": 2e-4}
    return pp.solve(reactor(kinetics, {"COD": 30, "NH4": ammonium}, Q=0.2, volume=1e-6, **film))


@pytest.mark.parametrize(
    ("ammonium", "expected"),
    [(6, (4.830, 1.498, 5.034, 0.9005)), (30, (5.356, 17.25, 4.929, 2.549)), (1.5, (4.685, 0.5457, 5.063, 0.1909))],
)
def test_bm3(ammonium, expected):
    """Expected values are an independent implementation's, not the benchmark's published ones."""
    result = bm3(ammonium)
    assert [result[f"mbbr.{name}"] for name in ("COD", "NH4", "flux_COD", "flux_NH4")] == pytest.approx(
        expected, rel=5e-3
    )
    assert result.table("profiles")[["H", "A", "I"]].sum(axis=1).to_numpy() == pytest.approx(10_000, rel=1e-7)


def test_a_coarse_mesh_is_named():
    assert any("mesh in mbbr is too coarse" in warning for warning in bm3(30, D_X=1e-10).warnings)


def test_asm1_grows_nitrifiers_on_carriers():
    """Against an independent implementation."""
    result = pp.solve(reactor(asm1, RAW, Q=18446, volume=3000, area=750_000, DO=4))
    names = "S_S S_NH S_NO S_ND X_S X_BH X_BA thickness flux_S_O".split()
    expected = [4.876, 7.979, 20.90, 1.364, 124.5, 85.47, 4.988, 247.5, 4.046]
    assert [result[f"mbbr.{name}"] for name in names] == pytest.approx(expected, rel=5e-3)
    assert abs(result["plant.N_balance_error"]) < 1e-10


def test_carriers_keep_an_ifas_tank_nitrifying_at_a_short_sludge_age():
    p = pp.Plant("ifas", kinetics=asm1)
    p.influent, p.mixer, p.split = Influent(Q=18446, **RAW), Mixer(), Splitter()
    p.tank, p.settler = MBBR(volume=3000, fill=0.5, specific_area=500, DO=4), Settler(area=1500, height=4)
    p.chain(p.influent, p.mixer, p.tank, p.settler)
    p.chain(p.settler.underflow, p.split)
    p.stream("ras", p.split, p.mixer, Q=18446)
    p.stream("was", p.split, Q=1000)
    p.stream("effluent", p.settler.overflow)
    p.plant = BSM1Indices(effluent=p.effluent, sludge=p.was)
    with_carriers, without = pp.solve(p), pp.solve(p.set({"tank.fill": 0}))
    assert without["plant.SRT"] < 1 / (0.5 - 0.05)  # the least age at which nitrifiers can live in suspension
    assert without["effluent.S_NO"] < 1e-6 < 1 < with_carriers["effluent.S_NO"]
    assert abs(with_carriers["plant.COD_balance_error"]) < 1e-10


def test_without_carriers_it_is_a_tank():
    empty = pp.solve(reactor(asm1, RAW, Q=1000, volume=5000, KLa=100).set({"mbbr.fill": 0}))
    assert empty["effluent.S_NH"] == pytest.approx(pp.solve(chemostat())["effluent.S_NH"])


@pytest.mark.parametrize("mesh", [(), (0, 0.5), (0, 0.7, 0.6, 1), (0, "deep", 1)])
def test_a_bad_mesh_is_refused(mesh):
    with pytest.raises(pp.InputError, match="mesh"):
        MBBR(mesh=mesh)
