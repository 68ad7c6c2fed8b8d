import pytest

from alight.core.errors import InputError
from alight.core.share import shipped_names
from alight.mission import tasks
from alight.mission.plan import MAX_TASKS, check_mission, chosen_mission, dump_mission, load_mission, parse_mission
from alight.mission.settings import FlightSettings, load_settings

ONE_CAMERA = FlightSettings(geofence={"radius": 10.0, "ceiling": 5.0})
BOTH = FlightSettings(cameras=("bottom", "front"))


def test_short_forms_mean_the_long_ones():
    text = "tasks:\n- take_off: 2\n- go_to: [1, 2, 3]\n- rotate: 0\n- hover:\n- follow_path: [[1, 1, 1]]\n- land"
    assert parse_mission(text, ONE_CAMERA) == (
        tasks.TakeOff(height=2),
        tasks.GoTo(position=(1, 2, 3)),
        tasks.Rotate(yaw_deg=0),
        tasks.Hover(),
        tasks.FollowPath(points=[(1, 1, 1)]),
        tasks.Land(),
    )


@pytest.mark.parametrize("name", shipped_names("mission"))
def test_a_mission_survives_being_sent_as_text(name):
    plan = load_mission(name, BOTH)
    plan = (plan[0], tasks.Set(settings={"tracker": {"gate": 5.0}}), *plan[1:])
    assert parse_mission(dump_mission(plan), BOTH) == plan


@pytest.mark.parametrize(
    ("lines", "line", "words"),
    [
        ("- goto: [1, 0, 1]", 3, "unknown task. Did you mean 'go_to'?"),
        ("- go_to: [20, 0, 1]", 3, "radius of 10 m"),
        ("- go_to: [0, 0, -1]", 3, "floor"),
        ("- follow_path:\n    points:\n      - [0, 0, 1]\n      - [0, 0, 6]", 6, "ceiling of 5 m"),
        ("- follow_path: []", 3, "needs a point"),
        ("- approach:\n    distance: 1\n    camera: front", 5, "no front camera"),
        ("- approach: {camera: side}", 3, "one of: bottom, front"),
        ("- hover: 1\n- land_on: nowhere.yaml", 4, "no pad file"),
        ("- go_to: {position: [1, 0, 1], sped: 1}", 3, "Did you mean 'speed'?"),
        ("- go_to:\n  position: [1, 0, 1]", 4, "Indent it further"),
        ("- hover: 1\n  land:", 4, "Begin it with '- '"),
        ("- go_to: {position: [9, 0, 1], speed: 0.1}", 3, "Raise its time_limit"),
        ("- set: 5", 3, "needs settings"),
        ("- go_to", 3, "missing"),
        ("- 5", 3, "not a task"),
        ("- hover: 5 s", 3, "leave out quotes and units"),
        ("- take_off", 3, "only the first"),
        ("- land\n- hover: 1", 4, "nothing is flown after land"),
        ("- move: {velocity: [0, 0, 1], height: 2, duration: 1}", 3, "both hold a height and climb"),
        ("- set: {control: {yaw: {kp: -1}}}", 3, "control.yaw.kp"),
        ("- set: {geofence: {radius: 99}}", 3, "cannot change in flight"),
    ],
)
def test_a_bad_mission_is_refused_with_its_line(tmp_path, lines, line, words):
    (tmp_path / "m.yaml").write_text(f"tasks:\n- take_off\n{lines}\n")
    with pytest.raises(InputError) as caught:
        load_mission(str(tmp_path / "m.yaml"), ONE_CAMERA)
    assert f"m.yaml, line {line}: " in str(caught.value) and words in str(caught.value)


@pytest.mark.parametrize("text", ["", "land", "tasks: []", "tasks: land", "version: 2\ntasks: [land]", "x" * 200_000])
def test_what_is_no_mission_is_refused(text):
    with pytest.raises(InputError):
        parse_mission(text, ONE_CAMERA)


def test_tasks_from_python_pass_the_same_checks():
    with pytest.raises(InputError, match=r"tasks\[1\].go_to.position: .*geofence"):
        check_mission([tasks.TakeOff(), tasks.GoTo(position=(0, 11, 1))], ONE_CAMERA)
    with pytest.raises(InputError, match=f"from 1 to {MAX_TASKS}"):
        check_mission([tasks.Hover()] * (MAX_TASKS + 1), ONE_CAMERA)


def test_paths_are_relative_to_the_file_that_names_them(tmp_path):
    (tmp_path / "site").mkdir()
    (tmp_path / "flight.yaml").write_text("mission: {file: site/m.yaml}")
    (tmp_path / "site" / "m.yaml").write_text("tasks: [take_off, {land_on: pad.yaml}]")
    (tmp_path / "site" / "pad.yaml").write_text("{dictionary: DICT_4X4_50, size: 1, markers: [{id: 7, size: 0.5}]}")
    plan = chosen_mission(load_settings(tmp_path / "flight.yaml", ["tracker.gate=5"]))
    assert plan[1].pad.markers[0].id == 7


def test_the_plain_landing_needs_the_bottom_camera():
    assert chosen_mission(ONE_CAMERA) is None
    with pytest.raises(InputError, match="bottom camera"):
        chosen_mission(FlightSettings(cameras=("front",)))
