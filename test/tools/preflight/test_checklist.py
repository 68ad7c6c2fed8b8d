"""A healthy system, and one fault at a time."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from alight.core.records import Detection, Marker, Stream, VehicleState
from alight.mission.settings import load_settings
from alight.tools.preflight.autopilot import corrections
from alight.tools.preflight.checklist import judge
from alight.tools.preflight.survey import Arrival, Exchange, Survey, expected_nodes
from alight.vehicles.mavlink.parameters import read_parameter_file
from alight.vehicles.mavlink.versions import Version

PX4 = {"COM_OF_LOSS_T": 0.2, "COM_OBL_RC_ACT": 5, "COM_RC_OVERRIDE": 3, "MPC_THR_HOVER": 0.5}
PX4.update(MPC_ACC_UP_MAX=4, MPC_JERK_AUTO=4)
ARDUPILOT = {
    **{"GUID_TIMEOUT": 0.2, "GUID_OPTIONS": 8, "SYSID_MYGCS": 241, "FS_GCS_ENABLE": 7, "FS_GCS_TIMEOUT": 2},
    **{"FS_OPTIONS": 26, "WPNAV_ACCEL_Z": 250},
    **{"PLND_ENABLED": 1, "PLND_TYPE": 1, "PLND_EST_TYPE": 1, "PLND_OPTIONS": 1, "PLND_LAG": 0.085},
    "MOT_THST_HOVER": 0.42,
}
MAVROS = {"setpoint_raw/thrust_scaling": 1.0, "landing_target/listen_lt": True}
PRECISION = "mission.guidance=autopilot"
ZERO, LEVEL = np.zeros(3), np.array([0.0, 0.0, 0.0, 1.0])


def arrivals(rate, delay):
    return [Arrival(t - delay, t) for t in np.arange(5000.0, 5002.0, 1.0 / rate)]


def info(fx=400.0, fy=400.0, cx=320.0, model="plumb_bob"):
    return SimpleNamespace(width=640, height=480, K=[fx, 0, cx, 0, fy, 240, 0, 0, 1], D=[0] * 5, distortion_model=model)


def ardupilot(**changes):
    return {"mav_autopilot": 3, "version": Version(4, 6), "parameters": {**ARDUPILOT, **changes}}


def findings(*assignments, **faults):
    settings, images, states = load_settings(None, assignments), arrivals(30, 0.06), arrivals(50, 0.005)
    healthy = Survey(
        duration=2.0,
        settings=settings,
        nodes=set(expected_nodes(load_settings())),
        connected=True,
        mav_autopilot=12,
        version=Version(1, 16),
        parameters=PX4,
        mavros=MAVROS,
        exchanges=[Exchange(0.004, 0.001)] * 20,
        image_size=(640, 480),
        camera_info=info(),
        image_arrivals=images,
        state_arrivals=states,
        states=[VehicleState(each.stamp, ZERO, ZERO, LEVEL, ZERO, ZERO) for each in states],
        detections=[Detection(each.stamp, (), np.array([0, 0, 1.0]), LEVEL, np.eye(6) * 1e-5) for each in images],
    )
    return judge(replace(healthy, **faults), settings)


def failures(*assignments, **faults):
    return [finding for finding in findings(*assignments, **faults) if finding.status == "fail"]


def test_a_healthy_system_at_rest_passes_all_that_needs_no_motion():
    others = {finding.item: finding.status for finding in findings() if finding.status != "pass"}
    assert others == {"stamp error": "unmeasured", "measured mount": "unmeasured"}


@pytest.mark.parametrize(
    ("faults", "item", "expected"),
    [
        ({"settings": None}, "settings", "onboard.launch"),
        ({"settings": load_settings(None, ["mount.yaw_deg=90"])}, "settings", "in mount"),
        ({"nodes": set(expected_nodes(load_settings())) - {"guard"}}, "nodes", "Not running: guard."),
        ({"has_mavros": False}, "link", "Install"),
        ({"connected": False}, "link", "fcu_url"),
        ({"mav_autopilot": 8}, "link", "PX4 or ArduCopter"),
        ({"parameters": None}, "parameters", "Wait"),
        ({"parameters": {**PX4, "COM_RC_OVERRIDE": 1}}, "parameters", "COM_RC_OVERRIDE is 1. Set it to 3"),
        ({"parameters": {**PX4, "COM_OBL_RC_ACT": 7}}, "parameters", "Set it to 5"),
        ({"parameters": {**PX4, "MPC_THR_HOVER": 0.3}}, "hover thrust", "control.hover_thrust=0.30"),
        (ardupilot(GUID_OPTIONS=1), "parameters", "Set it to 9"),
        (ardupilot(GUID_TIMEOUT=3), "parameters", "Set it to 0.2"),
        (ardupilot(SYSID_MYGCS=1), "parameters", "Set it to 241"),
        (ardupilot(FS_OPTIONS=17), "parameters", "Set it to 27"),
        ({**ardupilot(), "version": Version(4, 4)}, "parameters", "FS_GCS_ENABLE is 7. Set it to 5"),
        ({"version": Version(1, 13)}, "version", "1.14 to 1.17"),
        ({"health": {Stream.POSITION: "it is lost"}}, "streams", "It is lost"),
        ({"strangers": {(1, 154, "attitude")}}, "streams", "component 154"),
        ({"mavros": {}}, "MAVROS", "thrust_scaling is not set"),
        ({"mavros": {**MAVROS, "time/timesync_mode": "PASSTHROUGH"}}, "time sync", "MAVLINK"),
        ({"exchanges": []}, "time sync", "timesync_rate"),
        ({"exchanges": [Exchange(0.04, 0.0)]}, "time sync", "baud rate"),
        ({"exchanges": [Exchange(0.004, -0.2)]}, "time sync", "200 ms"),
        ({"clock_stalled": True}, "ROS clock", "use_sim_time"),
        ({"states": []}, "vehicle states", "position fix"),
        ({"image_arrivals": arrivals(5, 0.06)}, "images", "5.0 Hz"),
        ({"detections": []}, "detections", "None came"),
        ({"state_arrivals": arrivals(50, 4000.0)}, "vehicle clock", "4000.00 s behind"),
        ({"image_arrivals": arrivals(30, -0.5)}, "camera clock", "0.50 s ahead of"),
        ({"image_arrivals": [Arrival(0.0, 5000.0)] * 60}, "camera clock", "zero"),
        ({"image_arrivals": arrivals(30, 0.06) * 2}, "camera clock", "1 of 120 stamps"),
        ({"image_arrivals": arrivals(30, 0.3)}, "camera delay", "300 ms"),
        ({"camera_info": None}, "calibration", "camera_info:="),
        ({"camera_info": info(fx=0.0)}, "calibration", "no focal length"),
        ({"camera_info": info(model="double_sphere")}, "calibration", "rectified"),
        ({"camera_info": info(fx=1.0, fy=1.0)}, "calibration", "180° across"),
        ({"camera_info": info(fy=300.0)}, "calibration", "400 and 300"),
        ({"camera_info": info(cx=160.0)}, "calibration", "(160, 240)"),
        ({"image_size": (640, 360)}, "calibration", "another shape, but images are 640x360"),
        ({"detections": [Detection(5000.0)] * 60}, "pad", "No DICT_4X4_50 marker"),
        ({"detections": [Detection(5000.0, (Marker(31, np.zeros((4, 2))),))] * 60}, "pad", "Markers 31"),
    ],
)
def test_a_fault_fails_its_own_item_and_names_a_fix(faults, item, expected):
    (finding,) = failures(**faults)
    assert finding.item == item
    assert finding.fix
    assert expected in f"{finding.detail} {finding.fix}"


RELEASED = {"GUID_TIMEOUT": 0.5, "GUID_OPTIONS": 9, "FS_GCS_ENABLE": 7, "FS_GCS_TIMEOUT": 2, "FS_OPTIONS": 17}
FIXED = {"GUID_TIMEOUT": 0.2, "FS_OPTIONS": 27}


@pytest.mark.parametrize(
    ("version", "values", "written"),
    [
        ((4, 6), {**RELEASED, "SYSID_MYGCS": 1, "WPNAV_ACCEL_Z": 250}, {**FIXED, "SYSID_MYGCS": 241}),
        ((4, 3), {**RELEASED, "SYSID_MYGCS": 241, "WPNAV_ACCEL_Z": 100}, {**FIXED, "FS_GCS_ENABLE": 5}),
        ((4, 7), {**RELEASED, "MAV_GCS_SYSID": 255, "WP_ACC_Z": 0.5}, {**FIXED, "MAV_GCS_SYSID": 241, "WP_ACC_Z": 1}),
        ((1, 14), {**PX4, "COM_OF_LOSS_T": 0.5, "COM_RC_OVERRIDE": 1}, {"COM_OF_LOSS_T": 0.2, "COM_RC_OVERRIDE": 3}),
    ],
)
def test_the_file_that_it_writes_has_just_what_that_version_needs_changed(version, values, written, tmp_path):
    found = {"mav_autopilot": 12 if version[0] == 1 else 3, "version": Version(*version)}
    (tmp_path / "fix").write_text(corrections(Survey(**found, parameters=values), load_settings()))

    assert read_parameter_file(tmp_path / "fix") == written
    assert not failures(**found, parameters={**values, **written})


def test_other_safe_values_pass():
    assert not failures(parameters={**PX4, "COM_OF_LOSS_T": 0.15, "COM_OBL_RC_ACT": 4})
    assert not failures(PRECISION, **ardupilot(GUID_OPTIONS=12, FS_GCS_ENABLE=5, PLND_OPTIONS=5))
    assert not failures("control.output=velocity", parameters={**PX4, "MPC_THR_HOVER": 0.2})


@pytest.mark.parametrize(
    ("faults", "expected"),
    [
        (ardupilot(PLND_ENABLED=0), "precision-landing.parm"),
        ({**ardupilot(), "image_arrivals": arrivals(30, 0.15)}, "Set it to 0.175"),
        ({**ardupilot(), "mavros": {"setpoint_raw/thrust_scaling": 1.0}}, "listen_lt is not set"),
        ({}, "lists no LNDMC_XY_VEL_MAX"),
    ],
)
def test_precision_landing_is_checked_only_when_the_autopilot_guides(faults, expected):
    assert not failures(**faults)
    (finding,) = failures(PRECISION, **faults)
    assert expected in f"{finding.detail} {finding.fix}"


def test_an_empty_graph_passes_nothing_but_the_mount_in_words():
    listed = judge(Survey(), load_settings())
    assert [finding.item for finding in listed if finding.status == "pass"] == ["mount"]
    assert all(finding.fix for finding in listed if finding.status != "pass")


def test_sending_the_pose_needs_the_estimator_and_the_firmwares_parameters_for_it():
    sending = ["estimator.sensors=[flow, range]", "bridge.pose.send=true"]
    said = " ".join(finding.detail for finding in failures(*sending))
    assert "Not running: estimator" in said and "EKF2_EV_CTRL" in said
