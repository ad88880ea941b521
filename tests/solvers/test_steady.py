"""Cold starts far from the design point."""

import numpy as np
import pytest
from scipy.linalg import eigvals

import pyplant as pp
from pyplant.flowsheets import bsm1

from support import RAW


def seeded_cases(count):
    rng = np.random.default_rng(2)
    for _ in range(count):
        loads = {f"influent.{name}": base * 5 ** rng.uniform(-1, 1) for name, base in (RAW | {"Q": 18446}).items()}
        yield loads | {"was.Q": rng.uniform(50, 1500)}


def nitrifiers_could_grow(result):
    """The growth rate of a few nitrifiers in this state, from their own linear balance round the plant."""
    Q, recycle, ras = result["tank1.Q"], result["internal_recycle.Q"], result["ras.Q"]
    A = np.zeros((5, 5))
    for k in range(5):
        NH, O, volume = (max(result[f"tank{k + 1}.{name}"], 0) for name in ("S_NH", "S_O", "volume"))  # noqa: E741
        A[k, k] = 0.5 * NH / (1 + NH) * O / (0.4 + O) - 0.05 - Q / volume
        A[k, k - 1] = (Q if k else recycle + ras * result["ras.TSS"] / result["tank5.TSS"]) / volume
    return eigvals(A).real.max()


@pytest.mark.parametrize(("control", "count"), [("open_loop", 200), ("closed_loop", 50)])
def test_seeded_cases_solve_cold_and_say_what_they_are(control, count):
    plant, seen = bsm1.build(control), set()
    for case in seeded_cases(count):
        result = pp.solve(plant.set(case))
        warnings = " ".join(result.warnings)
        washed_out, negative = "nitrifiers (X_BA) wash out" in warnings, "out of its range" in warnings
        growth = nitrifiers_could_grow(result)
        assert growth < 1e-6 if washed_out else growth == pytest.approx(0, abs=1e-5), case
        assert washed_out == (result["tank5.X_BA"] < 1e-4), case
        lowest = min(result[f"tank{k}.{name}"] for k in range(1, 6) for name in ("S_NH", "S_ALK"))
        assert negative == (lowest < -1e-3), case
        assert max(abs(result["plant.COD_balance_error"]), abs(result["plant.N_balance_error"])) < 1e-8, case
        seen.add((washed_out, negative))
    assert {(False, False), (True, False), (False, True)} <= seen


def test_the_order_of_cases_does_not_matter(plant):
    cases = list(seeded_cases(8))
    forwards = [pp.solve(plant.set(case)).values for case in cases]
    assert [pp.solve(plant.set(case)).values for case in reversed(cases)] == forwards[::-1]


@pytest.mark.parametrize("factor", [1e-3, 1e3])
def test_concentrations_do_not_depend_on_the_size_of_the_plant(plant, steady, factor):
    sized = [name for name in plant.settings if name.endswith((".Q", ".volume", ".area"))]
    result = pp.solve(plant.set({name: factor * steady[name] for name in sized}))
    assert result["effluent.S_NH"] == pytest.approx(steady["effluent.S_NH"], rel=1e-7)
    assert result["plant.OCI"] == pytest.approx(factor * steady["plant.OCI"], rel=1e-7)


@pytest.mark.parametrize(
    "zeros",
    [
        ["was.Q"],
        ["internal_recycle.Q"],
        ["ras.Q"],
        ["tank3.KLa", "tank4.KLa", "tank5.KLa"],
        ["influent.S_NH", "influent.S_ND", "influent.X_ND"],
        [f"influent.{name}" for name in RAW],
    ],
)
def test_a_user_may_write_zero(plant, zeros):
    result = pp.solve(plant.set(dict.fromkeys(zeros, 0)))
    assert result["effluent.S_I"] == pytest.approx(result["influent.S_I"], abs=1e-6)
    assert abs(result["plant.N_balance_error"]) < 1e-6


def test_a_specification_matches_the_published_closed_loop(plant):
    result = pp.solve(plant, spec={"tank5.S_O": 2, "tank2.S_NO": 1}, free=["tank5.KLa", "internal_recycle.Q"])
    assert (result["internal_recycle.Q"], result["effluent.S_NH"]) == pytest.approx((16485.6074, 0.67193), rel=1e-4)


def test_a_specification_out_of_reach(plant):
    with pytest.raises(pp.Infeasible, match=r"tank5\.S_O == 9 cannot be met; the highest reachable .* 7\.9"):
        pp.solve(plant, spec={"tank5.S_O": 9}, free="tank5.KLa")


def test_no_verb_changes_the_plant(plant):
    def snapshot():
        from pyomo.core import Var

        return [(v.name, v.value, v.fixed, v.bounds) for v in plant.component_data_objects(Var)], list(plant.time)

    before, first = snapshot(), pp.solve(plant)
    with pytest.raises(pp.Infeasible):
        pp.optimize(plant, require="effluent.S_NH <= 0.01")
    pp.solve(plant, spec={"plant.SRT": 10}, free="was.Q")
    pp.discretize(plant, days=0.5, elements=2)
    pp.steady_model(plant)
    pp.simulate(plant, days=1)
    assert pp.solve(plant).values == first.values
    assert snapshot() == before


def test_sensitivities_match_central_differences(plant, steady):
    of, to = ["effluent.S_NH", "plant.OCI"], ["was.Q", "asm1.Y_H", "tank3.volume", "influent.T", "settler.v0"]
    exact = pp.sensitivity(plant, of=of, to=to)
    for setting in to:
        step = 1e-5 * steady[setting]
        up, down = (pp.solve(plant.set({setting: steady[setting] + sign * step})) for sign in (1, -1))
        plant.set({setting: steady[setting]})
        for name in of:
            assert exact[f"{name}/{setting}"] == pytest.approx((up[name] - down[name]) / (2 * step), rel=1e-3)
