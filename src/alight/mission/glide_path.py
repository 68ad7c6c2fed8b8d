"""How the drone stands to the pad, and the line down which it approaches."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from alight.core.frames import GRAVITY, Array, clamp, length
from alight.core.records import PadTrack, VehicleState
from alight.core.timing import lag_weight
from alight.mission.settings import MissionSettings

_LEAN_TIME, _SLOPE_TIME = 0.7, 3.0  # s: the second is long, so that a deck's roll is not followed


class RelativeState(NamedTuple):
    """The drone relative to the pad."""

    clearance: float  # of the lowest foot over the deck
    offset: float  # from the glide path
    drift: float  # speed across it
    miss: float  # the offset at contact, were it to sink at the touchdown rate with the present drift
    sink_rate: float
    unseen: float  # seconds since the last sighting
    rocking: float  # by how much the deck's tilt at contact will add to the drone's own, in radians


class GlidePath:
    """The line that ends with the feet around the pad's centre.

    A drone that leans into the air looks backwards. Where that would take the pad out of view, the line leans too.
    """

    def __init__(self) -> None:
        self.lean = np.zeros(2)  # the level part of the thrust's axis, when it keeps pace with the pad
        self._stamp = -math.inf
        self._slope, self._slide = np.zeros(2), 0.0

    def observe(self, state: VehicleState, track: PadTrack, slide: float = 0.0) -> None:
        """`slide` is how far it goes on after a foot has touched, for each radian that it leans from the deck."""
        # From the drag that is felt, and not from the tilt itself, which would feed back on the line.
        drag = state.world_from_body[:2, :2] @ state.specific_force[:2] / max(state.world_from_body[2, 2], 0.5)
        dt, self._stamp = clamp(state.stamp - self._stamp, 0.0, 10.0), state.stamp
        self._slide = slide
        self._slope = self._slope + lag_weight(dt, _SLOPE_TIME) * (track.lean[:2] - self._slope)
        self.lean = self.lean + lag_weight(dt, _LEAN_TIME) * ((track.acceleration[:2] - drag) / GRAVITY - self.lean)

    def slope(self, view: float) -> Array:
        """Return how far the line is from the pad for each metre up, to keep it within `view` of the camera's axis."""
        size = length(self.lean)
        return self.lean * math.tan(max(0.0, math.asin(min(size, 0.7)) - view)) / (size or 1.0)

    def point(self, height: float, settings: MissionSettings) -> Array:
        """Return the level offset from the pad at which the body belongs, at a height over it."""
        above = max(0.0, height - settings.leg_height - settings.commit_height)
        aim = settings.leg_height * self.lean + self._slide * (self.lean - self._slope)
        return aim + above * self.slope(math.radians(settings.view_deg))

    def relative_state(self, state: VehicleState, track: PadTrack, settings: MissionSettings) -> RelativeState:
        (*level, height), velocity = state.position - track.position, state.velocity - track.velocity
        offset = level - self.point(height, settings)
        axis = state.world_from_body[:, 2]
        clearance = height - settings.leg_height * axis[2] - settings.foot_reach * length(axis[:2] - track.lean[:2])
        fall = max(clearance, 0.0) / settings.funnel.touchdown_rate
        rocking = length(self.lean - track.lean[:2] - track.lean_rate[:2] * fall) - length(self.lean)
        miss = length(offset + velocity[:2] * fall)
        return RelativeState(clearance, length(offset), length(velocity[:2]), miss, -velocity[2], track.unseen, rocking)
