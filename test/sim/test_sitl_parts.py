"""What links a firmware to the simulator, tested with no firmware."""

import math
import re
import select
import socket
from contextlib import closing
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation
from support.bench import DT, body, rng
from support.scenes import G

from alight.analysis.flight import run
from alight.core.errors import InputError
from alight.core.records import MissionStatus
from alight.sim.autopilots import check_autopilot, firmware
from alight.sim.link import LinkSettings
from alight.sim.scenario import load_scenario
from alight.sim.simulation import Simulation
from alight.sim.sitl.programs import find_program, parameter_files
from alight.sim.sitl.raw_sensors import RawSensors
from alight.vehicles.mavlink.parameters import read_parameter_file

PROGRAMS = {
    "px4": ("ALIGHT_PX4", "build/px4_sitl_default/bin/px4"),
    "ardupilot": ("ALIGHT_ARDUCOPTER", "build/sitl/bin/arducopter"),
}
both_firmwares = pytest.mark.parametrize("name", PROGRAMS)


def mean_reading(field, bodies):
    sensors = RawSensors(DT, rng())
    return np.mean([getattr(sensors.read(each, {}), field) for each in bodies], axis=0)


@pytest.mark.parametrize(
    ("angles", "force"),
    [({}, [0, 0, -G]), ({"pitch": math.pi / 2}, [-G, 0, 0]), ({"roll": math.pi / 2}, [0, -G, 0])],
    ids=["level", "on its nose", "on its right side"],
)
def test_at_rest_the_accelerometer_points_up_in_frd(angles, force):
    assert_allclose(mean_reading("specific_force", [body(yaw=1.0, **angles)] * 100), force, atol=0.25)


def test_speeding_up_to_the_north_while_facing_east_is_felt_to_the_left():
    bodies = [body(velocity=(0, 3.0 * DT * step, 0)) for step in range(1, 101)]
    assert_allclose(mean_reading("specific_force", bodies), [0, -3, -G], atol=0.25)


def test_rates_are_frd_and_position_and_velocity_ned():
    reading = RawSensors(DT, rng()).read(body((10, 20, 30), (1, 2, 3), turn=(0.1, 0.2, 0.3)), {})
    assert_allclose(reading.angular_velocity, [0.1, -0.2, -0.3], atol=0.02)
    assert_allclose([*reading.position, *reading.velocity], [20, 10, -30, 2, 1, -3], atol=0.2)


@pytest.mark.parametrize(("yaw", "heading"), [(0, 90), (90, 0), (135, -45)])
def test_the_attitude_is_a_compass_heading_with_the_nose_up_and_the_right_side_down_positive(yaw, heading):
    reading = RawSensors(DT, rng()).read(body(roll=math.radians(10), pitch=math.radians(20), yaw=math.radians(yaw)), {})
    angles = Rotation.from_matrix(reading.ned_from_frd).as_euler("ZYX", degrees=True)
    assert angles[0] == pytest.approx(heading, abs=9.0)  # three deviations of the compass
    assert_allclose(angles[1:], [-20, 10])


@pytest.fixture
def mavlink():
    return pytest.importorskip("pymavlink.dialects.v20.common")


@pytest.fixture
def ends(mavlink, monkeypatch):
    """Sockets in the place of the firmware and of MAVROS. The relay takes a free port."""
    with socket.socket(type=socket.SOCK_DGRAM) as sitl, socket.socket(type=socket.SOCK_DGRAM) as mavros:
        for end in (sitl, mavros):
            end.bind(("127.0.0.1", 0))
            end.settimeout(30.0)
        for name in ("px4._FIRST_MAVLINK_PORT", "ardupilot._MAVLINK_PORT"):
            monkeypatch.setattr(f"alight.sim.sitl.{name}", 0)
        monkeypatch.setattr("alight.sim.sitl.relay.MAVROS_PORT", mavros.getsockname()[1])
        yield SimpleNamespace(sitl=sitl, mavros=mavros)


@pytest.fixture
def wire(ends):
    """A connected relay. `from_sitl` and `from_mavros` return once it can read what they sent."""
    from alight.sim.sitl.relay import MavrosEnd, Relay

    def sender(source, destination):
        def send(data):
            source.sendto(data, ("127.0.0.1", destination.getsockname()[1]))
            assert select.select([destination], [], [], 30.0)[0]

        return send

    with closing(Relay(LinkSettings(), 0, MavrosEnd())) as relay:
        ends.from_sitl, ends.from_mavros = sender(ends.sitl, relay._firmware), sender(ends.mavros, relay.end._socket)
        ends.relay, relay.connected = relay, True
        ends.from_sitl(b"hello")
        relay.step(0.0)
        assert ends.mavros.recv(99) == b"hello"
        yield ends


def test_commands_reach_the_firmware_20_ms_late_and_in_order(wire):
    wire.from_mavros(b"first")
    wire.relay.step(1.0)
    wire.from_mavros(b"second")
    for now in (1.004, 1.016, 1.020, 1.024):
        wire.relay.step(now)
        wire.relay.write(f"{now:.3f}".encode())
    arrivals = [wire.sitl.recv(99) for _ in range(6)]
    assert arrivals == [b"1.004", b"1.016", b"first", b"1.020", b"second", b"1.024"]


def test_a_cut_loses_what_is_sent_both_ways_but_not_the_pilots_radio(wire, mavlink):
    for now, word in ((1.0, b"lost"), (2.0, b"heard")):
        wire.relay.connected = word == b"heard"
        wire.from_sitl(word)
        wire.from_mavros(word)
        wire.relay.step(now)
        wire.relay.step(now + 0.5)
        if not wire.relay.connected:
            wire.relay.pilot.set_mode_send(1, 1, 5)
    switch = mavlink.MAVLink(None).decode(bytearray(wire.sitl.recv(99)))
    assert (switch.get_type(), switch.get_srcSystem(), switch.custom_mode) == ("SET_MODE", 255, 5)
    assert (wire.sitl.recv(99), wire.mavros.recv(99)) == (b"heard", b"heard")


@pytest.mark.parametrize("version", [1, 2])
@pytest.mark.parametrize("connected", [True, False], ids=["connected", "cut"])
def test_the_autopilots_heartbeat_is_overheard_among_other_messages(wire, mavlink, version, connected):
    def packed(component, message):
        return message.pack(mavlink.MAVLink(None, 1, component), force_mavlink1=version == 1)

    def heartbeat(component, mode):
        return packed(component, mavlink.MAVLink_heartbeat_message(2, 3, 128, mode, 4, 3))

    attitude = packed(1, mavlink.MAVLink_attitude_message(1, 0.1, 0.2, 0.3, 0.0, 0.0, 0.0))
    modes, wire.relay.connected = [], connected
    for data in (attitude, heartbeat(1, 4), attitude + heartbeat(1, 17) + attitude, heartbeat(154, 9), b"\xfd" * 40):
        wire.from_sitl(data)
        wire.relay.step(1.0)
        modes.append(wire.relay.heartbeat and wire.relay.heartbeat.custom_mode)
    assert modes == [None, 4, 17, 17, 17]


def install(name, folder, script=""):
    program = folder / PROGRAMS[name][1]
    program.parent.mkdir(parents=True)
    program.write_text(f"#!/bin/sh\n{script}\n")
    program.chmod(0o755)
    return program


@both_firmwares
def test_a_firmware_is_found_by_its_program_or_any_folder_down_from_its_source_tree(name, tmp_path, monkeypatch):
    program = install(name, tmp_path)
    for named in (program, *list(program.parents)[:4]):
        monkeypatch.setenv(PROGRAMS[name][0], str(named))
        assert find_program(name) == program.resolve()


@both_firmwares
def test_a_missing_firmware_says_what_to_install_and_what_to_set(name, tmp_path, monkeypatch):
    variable, built = PROGRAMS[name]
    monkeypatch.delenv(variable, raising=False)
    with pytest.raises(InputError, match=f"{variable} is not set. Install .* set {variable} to its {built}"):
        find_program(name)
    install(name, tmp_path).chmod(0o644)
    monkeypatch.setenv(variable, str(tmp_path))
    with pytest.raises(InputError, match=f"{variable} is {re.escape(str(tmp_path))}, and there is no program there"):
        find_program(name)


@pytest.mark.parametrize(
    ("name", "changes", "fix"),
    [
        ("ardupilto", [], "Did you mean 'ardupilot'"),
        ("px4", ["start=air"], "start=ground"),
        ("builtin", ["flight.mission.guidance=autopilot"], "px4 or ardupilot"),
        ("builtin", ["pilot=return"], "only a real firmware"),
    ],
)
def test_an_autopilot_that_cannot_fly_the_scenario_names_the_fix(name, changes, fix):
    with pytest.raises(InputError, match=fix):
        check_autopilot(name, load_scenario("calm", changes))


def test_both_formats_of_parameter_file_are_read(tmp_path):
    path = tmp_path / "mixed"
    path.write_text("# A note, of five words\n\nONE 1\nTWO,-2.5  # why\n1\t1\tTHREE\t3e-1\t9\n")
    assert read_parameter_file(path) == {"ONE": 1.0, "TWO": -2.5, "THREE": 0.3}


@both_firmwares
def test_the_shipped_parameters_have_mavlink_names_and_none_is_set_twice(name):
    files = parameter_files(name, precision_landing=True)
    assert [path.stem for path in files] == ["alight", "sitl", "precision-landing"]
    assert parameter_files(name, precision_landing=False) == files[:2]
    names = [key for path in files for key in read_parameter_file(path)]
    settings = [line for path in files for line in path.read_text().splitlines() if line and line[0] != "#"]
    assert len(set(names)) == len(settings)
    assert all(re.fullmatch("[A-Z][A-Z0-9_]{2,15}", key) for key in names)


@both_firmwares
def test_a_firmware_that_exits_at_once_is_quoted_and_leaves_nothing_behind(name, ends, tmp_path, monkeypatch):
    script = f'echo $$ "$PWD" > "{tmp_path}/trace"; echo booting; echo no such airframe >&2; exit 3'
    monkeypatch.setenv(PROGRAMS[name][0], str(install(name, tmp_path, script)))
    monkeypatch.setattr(f"alight.sim.sitl.{name}._PHYSICS_PORT", 0)
    last_output = r"ended with 3\. Its last output: booting \| no such airframe"
    with pytest.raises(InputError, match=last_output), firmware(name, load_scenario("calm"), 0) as autopilot:
        autopilot.throttles(0.0, body())
    process, folder = (tmp_path / "trace").read_text().strip().split(maxsplit=1)
    assert not Path("/proc", process).exists()
    assert not Path(folder).exists()


@both_firmwares
def test_a_port_that_is_taken_suggests_another_sitl(name, ends, tmp_path, monkeypatch):
    monkeypatch.setenv(PROGRAMS[name][0], str(install(name, tmp_path)))
    for port in ("px4._FIRST_MAVLINK_PORT", "ardupilot._MAVLINK_PORT"):
        monkeypatch.setattr(f"alight.sim.sitl.{port}", ends.sitl.getsockname()[1])
    with pytest.raises(InputError, match="Is another SITL running"):
        firmware(name, load_scenario("calm"), 0)


@pytest.mark.parametrize(("kind", "reason"), [("link_loss", "it is holding"), ("pilot_takeover", "the pilot has it")])
def test_a_fault_on_the_way_down_ends_the_built_in_autopilots_flight_in_the_air(kind, reason):
    def note(now, record):
        if isinstance(record, MissionStatus):
            states.append(record.state)

    changes = ["start=air", "flight.mission.home=[4, 0, 3.5]", f"faults=[{{kind: {kind}, below: 2.5, duration: 600}}]"]
    states = []
    result = run(Simulation(load_scenario("calm", changes), 0), "calm", 0, [note])
    assert (result["outcome"], result["touchdown"]) == ("aborted", None)
    assert reason in result["reason"]
    # It is scored while the mission still waits for a lost link.
    assert states[-2:] == ["DESCEND", "stopped" if kind == "link_loss" else "released"]
