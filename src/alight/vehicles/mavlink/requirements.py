"""The parameters that each firmware needs, and which values besides the shipped ones are as safe."""

from __future__ import annotations

from typing import Callable, Mapping, NamedTuple

from alight.core.share import shipped
from alight.vehicles.mavlink.firmware import ARDUPILOT, PX4, Firmware
from alight.vehicles.mavlink.parameters import parameter_sets, read_parameter_file

HOVER_THRUST = {PX4.name: "MPC_THR_HOVER", ARDUPILOT.name: "MOT_THST_HOVER"}
CAMERA_LAG = "PLND_LAG"

_ROUNDING = 1e-4  # parameters travel as 32-bit floats

Rule = Callable[[float, float], bool]  # from the firmware's value and the shipped one


def _equal(value: float, wanted: float) -> bool:
    return abs(value - wanted) < _ROUNDING


def _has_bits(value: float, wanted: float) -> bool:
    return int(value) & int(wanted) == int(wanted)


def _no_longer(value: float, wanted: float) -> bool:
    return 0.0 < value < wanted + _ROUNDING


_RULES: dict[str, Rule] = {
    "COM_OF_LOSS_T": lambda value, wanted: value < wanted + _ROUNDING,
    "COM_OBL_RC_ACT": lambda value, wanted: value in (wanted, 4),  # Land needs no pilot either
    "COM_RC_OVERRIDE": _has_bits,
    "LNDMC_XY_VEL_MAX": lambda value, wanted: value > wanted - _ROUNDING,
    "GUID_TIMEOUT": _no_longer,
    "GUID_OPTIONS": _has_bits,
    "FS_GCS_ENABLE": lambda value, wanted: value in (wanted, 5),  # Land
    "FS_GCS_TIMEOUT": _no_longer,
    "PLND_OPTIONS": _has_bits,
    CAMERA_LAG: lambda value, wanted: True,  # it follows the camera, not the file
}


class Requirement(NamedTuple):
    name: str
    value: float
    file: str

    def is_met(self, parameters: Mapping[str, float]) -> bool:
        return self.name in parameters and _RULES.get(self.name, _equal)(parameters[self.name], self.value)

    def corrected(self, value: float) -> float:
        """Return the value to set, which keeps the other bits of a mask."""
        return int(value) | int(self.value) if _RULES.get(self.name) is _has_bits else self.value


def requirements(firmware: Firmware, precision_landing: bool, outside_pose: bool = False) -> list[Requirement]:
    folder = shipped("config") / firmware.name
    stems = parameter_sets(precision_landing, outside_pose)
    return [
        Requirement(name, value, f"config/{firmware.name}/{path.name}")
        for stem in stems
        for path in folder.glob(f"{stem}.*")
        for name, value in read_parameter_file(path).items()
    ]
