"""The parameters that each firmware needs, and which values besides the shipped ones are as safe."""

from __future__ import annotations

from typing import Callable, Mapping, NamedTuple

from alight.core.share import shipped
from alight.vehicles.mavlink.firmware import ARDUPILOT, GCS_ID, PX4, Firmware
from alight.vehicles.mavlink.parameters import parameter_sets, read_parameter_file
from alight.vehicles.mavlink.versions import BRAKES_ON_GCS_LOSS, Version, spelling

HOVER_THRUST = {PX4.name: "MPC_THR_HOVER", ARDUPILOT.name: "MOT_THST_HOVER"}
CAMERA_LAG = "PLND_LAG"

_RETURN, _LAND = 1, 5  # of FS_GCS_ENABLE
_ROUNDING = 1e-4  # parameters travel as 32-bit floats

Rule = Callable[[float, float], bool]  # from the firmware's value and the shipped one


def _equal(value: float, wanted: float) -> bool:
    return abs(value - wanted) < _ROUNDING


def _has_bits(value: float, wanted: float) -> bool:
    return int(value) & int(wanted) == int(wanted)


def _no_longer(value: float, wanted: float) -> bool:
    return 0.0 < value < wanted + _ROUNDING


def _at_least(value: float, wanted: float) -> bool:
    return value > wanted - _ROUNDING


_RULES: dict[str, Rule] = {
    "COM_OF_LOSS_T": lambda value, wanted: value < wanted + _ROUNDING,
    "COM_OBL_RC_ACT": lambda value, wanted: value in (wanted, 4),  # Land needs no pilot either
    "COM_RC_OVERRIDE": _has_bits,
    **dict.fromkeys(("LNDMC_XY_VEL_MAX", "MPC_ACC_UP_MAX", "MPC_JERK_AUTO", "WPNAV_ACCEL_Z"), _at_least),
    "GUID_TIMEOUT": _no_longer,
    "GUID_OPTIONS": _has_bits,
    "FS_GCS_ENABLE": lambda value, wanted: value in (wanted, _LAND, _RETURN),
    "FS_OPTIONS": _has_bits,
    "FS_GCS_TIMEOUT": _no_longer,
    "PLND_OPTIONS": _has_bits,
    CAMERA_LAG: lambda value, wanted: True,  # it follows the camera, not the file
}


class Requirement(NamedTuple):
    """The name and the value are in this firmware's own terms."""

    name: str
    value: float
    file: str
    rule: Rule = _equal

    def is_met(self, parameters: Mapping[str, float]) -> bool:
        return self.name in parameters and self.rule(parameters[self.name], self.value)

    def corrected(self, value: float) -> float:
        """Return the value to set, which keeps the other bits of a mask."""
        return int(value) | int(self.value) if self.rule is _has_bits else self.value


def requirements(
    firmware: Firmware,
    precision_landing: bool,
    outside_pose: bool = False,
    system_id: int | None = None,
    version: Version | None = None,
    parameters: Mapping[str, float] | None = None,
) -> list[Requirement]:
    """Return those of the shipped files, for Alight's system id, and this version with these parameters' names."""
    folder, needed = shipped("config") / firmware.name, []
    changed: dict[str, float] = {GCS_ID: system_id} if system_id else {}
    if firmware is ARDUPILOT and version and version < BRAKES_ON_GCS_LOSS:
        changed["FS_GCS_ENABLE"] = _LAND
    for path in (path for stem in parameter_sets(precision_landing, outside_pose) for path in folder.glob(f"{stem}.*")):
        for name, value in read_parameter_file(path).items():
            own, unit = spelling(name, parameters or {})
            file = f"config/{firmware.name}/{path.name}"
            needed.append(Requirement(own, changed.get(name, value) / unit, file, _RULES.get(name, _equal)))
    return needed
