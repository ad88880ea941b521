import json
from functools import partial

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import pyplant as pp
from pyplant.flowsheets import adm1, bsm1

import toys

GRID = {"tank.volume": (400, 4000, 10), "monod.mu": [1.5, 3]}


def rows_of(plant=None, **options):
    return pp.sweep(plant or toys.chemostat(), **{"vary": GRID, "workers": 1} | options).tables["rows"]


def test_each_row_is_the_closed_form_also_beyond_washout():
    rows = rows_of()
    assert [(row["tank.volume"], row["monod.mu"]) for row in rows[:3]] == [(400, 1.5), (400, 3), (800, 1.5)]
    expected = [toys.substrate(volume=row["tank.volume"], mu=row["monod.mu"]) for row in rows]
    assert [row["effluent.S"] for row in rows] == pytest.approx(expected, rel=1e-7)
    assert [row["limits_met"] for row in rows] == [S <= 2 for S in expected]
    assert "wash out" in rows[0]["warnings"]


@settings(max_examples=5)
@given(st.permutations([100, 385, 700, 1500]))
def test_the_order_of_cases_does_not_matter(order):
    def by_value(values):
        return {row["was.Q"]: row | {"case": 0} for row in rows_of(plant, vary={"was.Q": values})}

    plant = bsm1.build()
    assert by_value(order) == by_value(sorted(order))


def test_two_workers_give_the_same_rows(plant):
    vary = {"was.Q": (100, 1500, 5), "tank5.KLa": [0, 240]}
    assert rows_of(plant, vary=vary, workers=2) == rows_of(plant, vary=vary)


def test_a_digester_ends_where_a_cold_solve_does_though_it_has_two_states():
    for row in rows_of(adm1.build(), vary={"influent.Q": [100, 600, 900, 3000]}):
        fresh = pp.solve(adm1.build().set({"influent.Q": row["influent.Q"]}))
        assert row["digester.S_ac"] == pytest.approx(fresh["digester.S_ac"], rel=1e-6)


def test_optimisations_and_their_failures_are_rows():
    each = partial(pp.optimize, size={"tank.volume": (100, 5000)})
    result = pp.sweep(toys.chemostat(), vary={"influent.Q": [9000, 1000, 2000]}, each=each, workers=1)
    failed, *solved = result.tables["rows"]
    assert (failed["status"], failed["influent.Q"]) == ("infeasible", 9000)
    assert "effluent.S <= 2 cannot be met" in failed["message"]
    assert [row["tank.volume"] for row in solved] == pytest.approx([toys.volume_for(2, Q) for Q in (1000, 2000)])
    assert "1 gave no result" in result.warnings[-1]


def test_simulations_are_rows(plant):
    (row,) = rows_of(plant, vary={"tank5.KLa": [200]}, each=partial(pp.simulate, days=0.5))
    assert row["effluent.S_NH_max"] == pp.simulate(bsm1.build().set({"tank5.KLa": 200}), days=0.5)["effluent.S_NH_max"]


def test_sensitivities_are_rows():
    each = partial(pp.sensitivity, of="effluent.S", to="influent.Q")
    (row,) = rows_of(vary={"tank.volume": [1000]}, each=each)
    assert row["effluent.S/influent.Q"] == pytest.approx(toys.K * 2 / 1000)


def test_a_flow_that_cannot_be_is_a_row_with_its_cause(plant):
    assert "lower was.Q or raise influent.Q" in rows_of(plant, vary={"was.Q": [300, 30_000]})[1]["message"]


def test_the_plant_is_left_as_it_was():
    def meddle(plant):
        return pp.solve(plant.set({"influent.Q": 2 * plant.influent.Q[0].value}))

    plant = toys.chemostat()
    before = pp.solve(plant).tables["settings"]
    assert {row["influent.Q"] for row in rows_of(plant, each=meddle)} == {2000}
    assert pp.solve(plant).tables["settings"] == before


def test_a_case_that_kills_its_worker_is_a_row():
    rows = rows_of(vary={"tank.volume": [1000, 3000, 4000]}, each=toys.solve_or_die, workers=2)
    assert [row["status"] for row in rows] == ["ok", "failed", "ok"]
    assert "died" in rows[1]["message"]


@pytest.fixture
def journal(tmp_path):
    """Of a sweep that was interrupted after half of its cases."""

    def interrupt(what, share):
        if share >= 0.4:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        rows_of(journal=tmp_path / "journal", progress=interrupt)
    return tmp_path / "journal"


@pytest.mark.parametrize("cut", [0, 25])
def test_an_interrupted_sweep_resumes_also_from_a_line_cut_short(journal, cut):
    kept = journal.read_bytes()
    journal.write_bytes(kept[: len(kept) - cut])
    assert rows_of(journal=journal) == rows_of()
    cases = [row["case"] for line in journal.read_text().splitlines()[1:] for row in json.loads(line)["rows"]]
    assert sorted(cases) == list(range(1, 21))


def test_finished_cases_are_not_run_again(journal):
    journal.write_text(journal.read_text().replace('"message": ""', '"message": "kept"'))
    assert [row["message"] for row in rows_of(journal=journal)] == 9 * ["kept"] + 11 * [""]


@pytest.mark.parametrize("change", [{"vary": {"tank.volume": [1]}}, {"each": pp.solve}, {"influent.S": 90}])
def test_the_journal_of_another_study_is_left_alone(journal, change):
    kept, plant = journal.read_bytes(), toys.chemostat().set({k: v for k, v in change.items() if "." in k})
    with pytest.raises(pp.InputError, match="another study"):
        rows_of(plant, journal=journal, **{k: v for k, v in change.items() if "." not in k})
    assert journal.read_bytes() == kept


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"vary": {"tank.volume": (9, 1, 3)}}, "from low to high"),
        ({"vary": {"tank.volume": (1, 9, 1000), "monod.mu": (1, 2, 1000)}}, "1,000,000 cases.*at most 100,000"),
        ({"vary": {"tank.volume": [-1]}}, "tank.volume must be"),
        ({"vary": {"tank.volume": (1, 9)}}, "low, high, count"),
        ({"vary": {"effluent.S": [1]}}, "effluent.S"),
        ({"vary": {}}, "at least one setting"),
        ({"of": "effluent.SS"}, "effluent.S"),
        ({"workers": 0}, "workers must be"),
        ({"scheduler": "tcp://127.0.0.1:1"}, "not both"),
        ({"each": "optimize"}, "a function of the plant"),
        ({"each": lambda plant: 1}, "must return a result"),
        ({"each": partial(pp.optimize, size={"tank.volume": (100, 5000)})}, "tank.volume cannot be varied"),
    ],
)
def test_refusals(options, cause):
    with pytest.raises(pp.InputError, match=cause):
        rows_of(**options)
