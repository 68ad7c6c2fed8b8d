"""How the drone stands to the pad, and the line down which it approaches."""

from __future__ import annotations

import math
from typing import NamedTuple

from alight.core.frames import GRAVITY, clamp, lateral_force, split, thrust_axis
from alight.core.records import PadTrack, VehicleState
from alight.core.timing import lag_weight
from alight.mission.settings import MissionSettings

_LEAN_TIME, _SLOPE_TIME = 1.3, 3.0  # s: the second is long, so that a deck's roll is not followed
_CARRIED = 0.4  # an acceleration that lasted the whole fall would have 0.5


class RelativeState(NamedTuple):
    """The drone relative to the pad."""

    clearance: float  # of the lowest foot over the deck
    offset: float  # from the glide path
    drift: float  # speed across it
    miss: float  # the offset at contact, were it to sink at the touchdown rate with the present drift and tilt
    sink_rate: float
    unseen: float  # seconds since the last sighting
    rocking: float  # by how much the deck's roll at contact will add to the drone's own, in radians


class GlidePath:
    """The line that ends with the feet around the pad's centre.

    A drone that leans into the air looks backwards. Where that would take the pad out of view, the line leans too.
    """

    def __init__(self) -> None:
        self.lean = 0j  # the level part of the thrust's axis, when it keeps pace with the pad
        self._stamp = -math.inf
        self._slope, self._slide = 0j, 0.0

    def observe(self, state: VehicleState, track: PadTrack, slide: float = 0.0) -> None:
        """`slide` is how far it goes on after a foot has touched, for each radian that it leans from the deck."""
        # From the drag that is felt, and not from the tilt itself, which would feed back on the line.
        drag = lateral_force(state.world_from_body, state.specific_force)[0] / max(
            state.world_from_body.item(2, 2), 0.5
        )
        dt, self._stamp = clamp(state.stamp - self._stamp, 0.0, 10.0), state.stamp
        self._slide = slide
        self._slope += lag_weight(dt, _SLOPE_TIME) * (split(track.lean)[0] - self._slope)
        self.lean += lag_weight(dt, _LEAN_TIME) * ((split(track.acceleration)[0] - drag) / GRAVITY - self.lean)

    def slope(self, view: float) -> complex:
        """Return how far the line is from the pad for each metre up, to keep it within `view` of the camera's axis."""
        size = abs(self.lean)
        return self.lean * math.tan(max(0.0, math.asin(min(size, 0.7)) - view)) / (size or 1.0)

    def point(self, height: float, settings: MissionSettings) -> complex:
        """Return the level offset from the pad at which the body belongs, at a height over it."""
        above = max(0.0, height - settings.leg_height - settings.commit_height)
        aim = settings.leg_height * self.lean + self._slide * (self.lean - self._slope)
        return aim + above * self.slope(math.radians(settings.view_deg))

    def relative_state(self, state: VehicleState, track: PadTrack, settings: MissionSettings) -> RelativeState:
        (level, height), (drift, climb) = split(state.position - track.position), split(state.velocity - track.velocity)
        offset, deck = level - self.point(height, settings), split(track.lean)[0]
        lean, upright = thrust_axis(state.world_from_body)
        clearance = height - settings.leg_height * upright - settings.foot_reach * abs(lean - deck)
        fall = max(clearance, 0.0) / settings.funnel.touchdown_rate
        rocking = abs(self.lean - deck - split(track.lean_rate)[0] * fall) - abs(self.lean - self._slope)
        # A tilt that the wind does not explain is an acceleration, which goes on for most of the last descent.
        miss = abs(offset + (drift + _CARRIED * GRAVITY * (lean - self.lean) * fall) * fall)
        return RelativeState(clearance, abs(offset), abs(drift), miss, -climb, track.unseen, rocking)
