"""Controller settings that name every value, so that tuning the defaults changes no test."""

from alight.control.settings import ControlSettings, ModuleSettings

_PLAIN_PID = {"kp": 1.0, "ki": 0.0, "kd": 0.0, "b": 1.0, "c": 0.0, "anti_windup": 5.0, "limit": 100.0}
_PLAIN_MODULE = {"reference_filter": 0.0, "derivative_filter": 0.0, "rate": 50.0, "blend_time": 0.1}


def gains(**changes):
    return ModuleSettings(**{**_PLAIN_PID, **_PLAIN_MODULE, **changes})


def control_settings(**changes):
    plain = {
        "output": "attitude",
        "horizontal_position": gains(),
        "vertical_position": gains(),
        "horizontal_speed": gains(kp=3.0),
        "vertical_speed": gains(kp=3.0),
        "yaw": gains(kp=2.0),
        "max_tilt_deg": 30.0,
        "hover_thrust": 0.5,
        "hover_memory": 0.0,
        "drag_filter": 0.0,
        "setpoint_timeout": 0.5,
    }
    return ControlSettings(**{**plain, **changes})
