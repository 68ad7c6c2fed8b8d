"""The settings of the vehicle's model."""

from __future__ import annotations

from typing import Literal, Optional

from alight.core.settings import Settings, number, option


class ResponseSettings(Settings):
    """What is known beforehand, as from an earlier flight's learnt.yaml."""

    delay: Optional[float] = number(None, "s", 0, 0.6, "From a state's stamp until the command for it begins to act.")
    lag: Optional[float] = number(None, "s", 0.01, 1.5, "The time constant with which it then does.")


class VehicleModelSettings(Settings):
    adapt: Literal["auto", "always", "never"] = option(
        "auto", "Whether to fly by what is learnt. With auto it does, unless the settings have gains of their own."
    )
    rate: float = number(10.0, "Hz", 1, 50, "How often the model is given.")
    tilt: ResponseSettings = option(ResponseSettings(), "From a commanded tilt to the tilt.")
    thrust: ResponseSettings = option(ResponseSettings(), "From a commanded thrust to the acceleration.")
    velocity: ResponseSettings = option(ResponseSettings(), "From a commanded velocity, if that is the output.")
