"""The supervisor: one table of faults and responses, which overrules whatever state the mission is in."""

from __future__ import annotations

import math
from enum import IntEnum
from typing import Callable, NamedTuple

from alight.core.frames import Array
from alight.core.records import Estimate, Mode, Stream, Walls
from alight.mission.cockpit import Cockpit
from alight.mission.supervisor.geofence import Geofence
from alight.mission.supervisor.link_monitor import LinkMonitor
from alight.mission.supervisor.settings import SupervisorSettings

_SAG_TIME = 1.5  # s: a battery that reads low for less has only sagged under a load
_OUTSIDE_SLACK = 0.5  # m that a vehicle which began outside the fence may stray further


class Response(IntEnum):
    """In order of gravity."""

    RETRY = 1  # climb along the pad's predicted path, and stay up until the fault has passed
    HOVER = 2  # as in a pause, and go on once the fault has passed
    TURN_BACK = 3  # stop inside the geofence, and have the autopilot hold
    LAND = 4  # get clear of the deck, and have the autopilot land
    WAIT = 5  # send no goal, so that the autopilot holds, and go on once the fault has passed
    RELEASE = 6  # send nothing more


class Alarm(NamedTuple):
    response: Response
    reason: str


class Rule(NamedTuple):
    """`find` says what is wrong, or nothing. After `patience` seconds of that, `then` replaces the response."""

    name: str
    find: Callable[[], str]
    response: Response | None
    patience: float = math.inf
    then: Response | None = Response.LAND


class SupervisorInputs(NamedTuple):
    """What the state that is flying tells of itself. Its points are measured from the take-off."""

    place: Array
    stop: Array  # where it could come to rest
    leeway: float  # how far beyond the fence that may be
    blind: bool  # it flies by sight, and has lost the pad
    finishing: bool  # it is about to land anyway


class Supervisor:
    def __init__(self, cockpit: Cockpit, settings: SupervisorSettings) -> None:
        self.settings = settings
        self.needs_laser = False  # nothing else tells where the vehicle is
        self.fence, self.mount_yaw_deg = Geofence(), 0.0
        self.link = LinkMonitor(cockpit)
        self._cockpit = cockpit
        self._since: dict[str, float] = {}
        self._located = math.nan
        self._approached = -math.inf  # when it last saw a pad that it was about to land on
        self._outside = math.inf  # the least that it has been

    def rules(self, inputs: SupervisorInputs) -> tuple[Rule, ...]:
        settings = self.settings
        link_patience = 0.0 if self.link.spent else settings.take_back_within
        when_low = None if inputs.finishing else Response.LAND
        # Without a position the autopilot would land adrift, so an approach is even worth another attempt.
        when_lost = None if self._cockpit.now() - self._approached < settings.stream_patience else Response.LAND
        wait_then_hold = Response.RETRY, settings.stream_patience, Response.TURN_BACK
        return (
            Rule("Pilot or failsafe", self._taken, Response.RELEASE),
            Rule("Link or state", self._cut_off, Response.WAIT, link_patience, Response.RELEASE),
            Rule("Divergence", self._diverged, Response.LAND),
            Rule("Position", lambda: self._failed(Stream.POSITION), None, settings.stream_patience, when_lost),
            Rule("Accelerometer", lambda: self._failed(Stream.ACCELEROMETER), *wait_then_hold),
            Rule("State rate", lambda: self._failed(Stream.STATE_RATE), *wait_then_hold),
            Rule("Critical battery", lambda: self._drained(settings.critical_battery), None, _SAG_TIME),
            Rule("Low battery", lambda: self._drained(settings.low_battery), None, _SAG_TIME, when_low),
            Rule("Geofence", lambda: self._at_the_fence(inputs), Response.TURN_BACK),
            Rule("Camera mount", self._camera_turned, Response.TURN_BACK),
            Rule("Laser", self._off_the_map, Response.HOVER, settings.laser_patience),
            Rule("Camera", lambda: "the pad was lost" if inputs.blind else "", Response.RETRY),
        )

    def assess(self, inputs: SupervisorInputs) -> Alarm | None:
        """Return the gravest fault. Call it often, since it times them."""
        self.link.judge_hold(self.settings.take_back_mavlink)
        now, faults = self._cockpit.now(), []
        if inputs.finishing and (track := self._cockpit.track):
            self._approached = track.sighted
        for rule in self.rules(inputs):
            if reason := rule.find():
                lasted = now - self._since.setdefault(rule.name, now)
                if response := rule.then if lasted >= rule.patience else rule.response:
                    faults.append(Alarm(response, reason))
            else:
                self._since.pop(rule.name, None)
        return max(faults, key=lambda fault: fault.response, default=None)

    @property
    def position_in_doubt(self) -> bool:
        return bool(self._diverged() or self._off_the_map() or self._failed(Stream.POSITION))

    def _taken(self) -> str:
        status = self._cockpit.status
        if status is None or status.mode is Mode.FOLLOWING or self.link.held:
            return ""
        return status.detail or f"the vehicle is no longer Alight's ({status.mode.value})"

    def _cut_off(self) -> str:
        return self.link.silence() or ("the link was lost, and the autopilot holds" if self.link.held else "")

    def _failed(self, stream: Stream) -> str:
        """The autopilot's position is of no concern to a stack that flies by its own."""
        health = self._cockpit.health.get(stream)
        ignored = stream is Stream.POSITION and isinstance(self._cockpit.state, Estimate)
        return health.fault if health and not ignored else ""

    def _drained(self, limit: float) -> str:
        status = self._cockpit.status
        return f"the battery fell to {status.battery:.0%}" if status and status.battery < limit else ""

    def _at_the_fence(self, inputs: SupervisorInputs) -> str:
        self._outside = min(self._outside, max(0.0, self.fence.excess(inputs.place.tolist())))
        allowed = inputs.leeway + (self._outside and self._outside + _OUTSIDE_SLACK)
        return "it came to the geofence" if self.fence.excess(inputs.stop.tolist()) > allowed else ""

    def _camera_turned(self) -> str:
        model = self._cockpit.camera_model
        if not (model and model.turn_deg):
            return ""
        cause = f"the pad moves in the image as if the camera were turned {model.turn_deg:g}° from its configured mount"
        return f"{cause}. Set mount.yaw_deg to {(self.mount_yaw_deg + model.turn_deg) % 360.0:g}"

    def _diverged(self) -> str:
        state, settings = self._cockpit.state, self.settings
        if not isinstance(state, Estimate):
            return ""
        position_std = max(state.horizontal_std, state.vertical_std)
        if position_std <= settings.max_position_std and state.velocity_std <= settings.max_velocity_std:
            return ""
        cause = f": {state.detail}" if state.detail else ""
        return f"the estimate is only good to {position_std:.1f} m and {state.velocity_std:.1f} m/s{cause}"

    def _off_the_map(self) -> str:
        if not self.needs_laser:
            return ""
        now, pose = self._cockpit.now(), self._cockpit.laser
        if pose and pose.walls is Walls.LOCATED:
            self._located = pose.stamp
        elif math.isnan(self._located):
            self._located = now
        if now - self._located <= self.settings.laser_timeout:
            return ""
        if pose is None or now - pose.stamp > self.settings.laser_timeout:
            return "the laser has gone quiet"
        return "the laser is lost" if pose.walls is Walls.LOST else "the laser sees walls in one direction only"
