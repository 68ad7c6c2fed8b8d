"""The bridge's nodes under rostest, with a stand-in for MAVROS and each firmware."""

import os
from importlib.util import find_spec
from pathlib import Path

import pytest

# Only the fields that Alight and the stand-in use.
MAVROS_MSGS = {
    "State.msg": "Header header; bool connected; bool armed; string mode; uint8 system_status",
    "ExtendedState.msg": "uint8 landed_state",
    "StatusText.msg": "uint8 severity; string text",
    "PositionTarget.msg": "Header header; uint8 coordinate_frame; uint16 type_mask; "
    "geometry_msgs/Vector3 velocity; float32 yaw_rate",
    "AttitudeTarget.msg": "Header header; uint8 type_mask; geometry_msgs/Quaternion orientation; "
    "geometry_msgs/Vector3 body_rate; float32 thrust",
    "LandingTarget.msg": "Header header; uint8 frame; float32 distance; geometry_msgs/Pose pose; uint8 type",
    "ParamValue.msg": "int64 integer; float64 real",
    "VehicleInfo.msg": "uint8 autopilot; uint32 flight_sw_version",
    "EstimatorStatus.msg": "bool pos_horiz_rel_status_flag; bool pos_horiz_abs_status_flag",
    "Mavlink.msg": "Header header; uint8 framing_status; uint8 magic; uint8 len; uint8 incompat_flags; "
    "uint8 compat_flags; uint8 seq; uint8 sysid; uint8 compid; uint32 msgid; uint16 checksum; uint64[] payload64",
    "VehicleInfoGet.srv": "---; bool success; VehicleInfo[] vehicles",
    "MessageInterval.srv": "uint32 message_id; float32 message_rate; ---; bool success",
    "SetMode.srv": "string custom_mode; ---; bool mode_sent",
    "CommandBool.srv": "bool value; ---; bool success",
    "CommandTOL.srv": "float32 altitude; ---; bool success",
    "CommandLong.srv": "uint16 command; float32 param1; float32 param2; ---; bool success",
    "ParamPull.srv": "bool force_pull; ---; bool success",
    "ParamGet.srv": "string param_id; ---; bool success; ParamValue value",
}


def generate_mavros_msgs(folder):
    from genpy.generate_initpy import write_modules
    from genpy.generator import MsgGenerator, SrvGenerator
    from rospkg import RosPack

    definitions, package = folder / "definitions", folder / "mavros_msgs"
    definitions.mkdir(parents=True)
    for name, fields in MAVROS_MSGS.items():
        (definitions / name).write_text(fields.replace("; ", "\n") + "\n")
    search = {name: [f"{RosPack().get_path(name)}/msg"] for name in ("std_msgs", "geometry_msgs")}
    search["mavros_msgs"] = [str(definitions)]
    for kind, generator in (("msg", MsgGenerator()), ("srv", SrvGenerator())):
        files = [str(path) for path in definitions.glob(f"*.{kind}")]
        assert generator.generate_messages("mavros_msgs", files, str(package / kind), search) == 0
        write_modules(str(package / kind))


@pytest.mark.parametrize("firmware", ["px4", "ardupilot"])
def test_the_bridge_and_its_guard_fly_a_stand_in(rostest, firmware, tmp_path, monkeypatch):
    if find_spec("mavros_msgs") is None:
        generate_mavros_msgs(tmp_path / "generated")
        monkeypatch.setenv("PYTHONPATH", str(tmp_path / "generated"), prepend=os.pathsep)
    monkeypatch.setenv("PYTHONPATH", str(Path(__file__).parents[1]), prepend=os.pathsep)
    rostest("bridge.test", f"firmware:={firmware}")
