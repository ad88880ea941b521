"""Events in a run, against the closed form of a tracer in a stirred tank."""

import numpy as np
import pytest

import pyplant as pp
from pyplant.data.events import with_events

from support import chemostat


def tracer(time):
    """The feed's S_I steps from 30 to 130 on day 1 and back on day 3, into five days of retention."""
    return 30 + 100 * (np.exp(-np.maximum(time - 3, 0) / 5) - np.exp(-np.maximum(time - 1, 0) / 5))


@pytest.mark.parametrize(
    "text",
    [
        "time,setting,value\n1,influent.S_I,130\n3,influent.S_I,30\n",
        "Spill in May\nValue;Day;Setting\n30,0;3;influent.S_I\n\n130,0;1;influent.S_I\n",
        "time,setting,value\nd,-,g\n1,influent.S_I,130\n3,influent.S_I,30\n",
        "1 influent.S_I 130\n3 influent.S_I 30\n",
        "time [h],setting,value,unit\n24,influent.S_I,0.13,g/L\n72,influent.S_I,30,\n",
    ],
)
def test_a_table_steps_a_setting_and_leaves_the_plant_alone(tmp_path, text):
    (path := tmp_path / "events.csv").write_text(text)
    p = chemostat()
    S_I = pp.simulate(p, days=5, influent="constant", events=path, tolerance=1e-8).series["tank.S_I"]
    assert S_I.to_numpy() == pytest.approx(tracer(S_I.index.to_numpy()), rel=1e-6)
    assert not p.schedules


def test_events_add_to_a_schedule_and_late_ones_get_a_warning():
    p = chemostat().schedule("influent.S_I", {1: 130})
    run = pp.simulate(p, days=5, influent="constant", events=[(3, "influent.S_I", 30), (9, "tank.KLa", 0)])
    assert run.series["tank.S_I"].iloc[-1] == pytest.approx(tracer(5), rel=1e-3)
    assert [(row["time"], row["value"]) for row in run.tables["events"]] == [(1, 130), (3, 30)]
    assert run.warnings == ["The run ends on day 5, before one of the events."]


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ("time,setting,value\n1,tank5.KLA,0", "line 2: There is no setting 'tank5.KLA'; did you mean tank5.KLa"),
        ("time,setting,value\n1,tank5.KLa,-3", "line 2: tank5.KLa must be at least 0"),
        ("time,setting,value\n-1,tank5.KLa,3", "line 2: A day in the schedule of tank5.KLa must be at least 0"),
        ("time,setting,value\n1,tank5.volume,3", "line 2: tank5.volume is constant in time"),
        ("time,setting,value\n1,effluent.TN,3", "line 2: effluent.TN is a result"),
        ("time,setting,value\n1,was.Q,3\n1,was.Q,4", "line 3: was.Q has another value on day 1"),
        ("time,setting,value\n1,was.Q,off\n2,was.Q,4", "line 2: value is 'off', not a number"),
        ("time,setting,value\n1,was.Q,\n2,was.Q,4", "line 2: value is empty"),
        ("time,setting,value\nn/a,was.Q,3\n2,was.Q,4", "line 2: time is 'n/a', not a number"),
        ("time [kg],setting,value\n1,was.Q,3", "gives time in kg, which cannot be converted to d"),
        ("time,setting,value,unit\n1,was.Q,3,kg", "line 2: kg cannot be converted to m3/d"),
        ("time,setting,value\n2024-03-01,was.Q,3", "line 2: time is '2024-03-01', not a number"),
        ("time,was.Q\n1,3", "no column for setting"),
    ],
)
def test_refusals(cli, tmp_path, rows, cause):
    (path := tmp_path / "events.csv").write_text(rows)
    done = cli("simulate", "bsm1", "--days", 2, "--events", path)
    assert done.code == 2
    assert cause in done.err


def test_what_the_reader_passed_over_is_a_warning(tmp_path):
    (path := tmp_path / "events.csv").write_text("when,setting,value\n12,tank.KLa,5\n24,tank.KLa,6\nEnd of list\n")
    file, warnings = pp.DataFile(path, columns={"time": "when:h"}), []
    assert with_events(chemostat(), file, warnings) == {"tank.KLa": {0.5: 5, 1: 6}}
    assert warnings == ["events.csv: the table ends before line 4, which begins 'End'."]
    assert pp.simulate(chemostat(), days=1.1, events=file).warnings[0] == warnings[0]


@pytest.mark.parametrize("events", [[(1, "tank.KLa")], {"tank.KLa": 1}, 3])
def test_rows_in_python_must_be_triples(events):
    with pytest.raises(pp.InputError, match="An event is a time, a setting and a value"):
        pp.simulate(chemostat(), days=2, events=events)
