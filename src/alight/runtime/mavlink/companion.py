"""All that Alight does on a MAVLink link, through MAVROS or without it."""

from __future__ import annotations

import textwrap
import unicodedata
from typing import Any

import numpy as np

from alight.core.frames import Array, split
from alight.core.records import (
    Command,
    Detection,
    Ending,
    Estimate,
    HoverThrust,
    LaserPose,
    MissionStatus,
    Notice,
    PadTrack,
    Request,
    StartSignal,
    StreamHealth,
    VehicleState,
)
from alight.mission.settings import FlightSettings
from alight.vehicles.mavlink.bridge import MavlinkBridge
from alight.vehicles.mavlink.conversions import ImuSample, LandingTargets, vehicle_state
from alight.vehicles.mavlink.firmware import ARDUPILOT, GCS_ID
from alight.vehicles.mavlink.hover_meter import HoverMeter
from alight.vehicles.mavlink.link import INFO, WARNING, Link
from alight.vehicles.mavlink.pose_feed import PoseFeed
from alight.vehicles.mavlink.versions import spelling, value_of

_LINE, _MAX_LINES = 50, 4  # of a status text
_OVER_DECK, _TRACK_LIFE = 1.0, 3.0  # m, and s: the pad may leave the view, or the tracker die, before the commands stop
_BAD_ENDINGS = (Ending.ABORTED, Ending.RELEASED, Ending.STOPPED)


class Companion:
    """The bridge, and beside it the landing target, the outside pose and the ground station's texts."""

    def __init__(self, flight: FlightSettings, link: Link) -> None:
        settings, sensors = flight.bridge, flight.estimator.sensors
        self.bridge = MavlinkBridge(settings, link, steady=flight.state_source == "autopilot")
        self.autopilot = self.bridge.autopilot
        self.autopilot.sensors = tuple(sensors)
        self.autopilot.more_parameters[ARDUPILOT.name] = (GCS_ID,)
        self._settings, self._link = settings, link
        self._watched_id: float | None = None
        self._targets = LandingTargets(flight.mount) if flight.mission.guidance == "autopilot" else None
        self._feed = PoseFeed(settings.pose, sensors, self.autopilot) if settings.pose.send else None
        self._hover, self._withheld = HoverMeter(self.autopilot), ""
        self._motion: tuple[float, Array, Array] | None = None
        self._outbox: list[Notice | HoverThrust] = []
        if self._feed and not sensors:
            self.warn(0.0, "bridge.pose.send is set, but there is no pose to send. Name some estimator.sensors.")
        elif self._feed and "gps" in sensors:
            self.warn(0.0, "The pose that is sent rests on the GPS: an autopilot that fuses both counts it twice.")

    @property
    def wanted(self) -> list[type]:
        """The records that `receive` has a use for, besides the bridge's own."""
        optional = [*[Detection] * bool(self._targets), *[Estimate, LaserPose] * bool(self._feed)]
        return [MissionStatus, Notice, PadTrack, *optional]

    def observe_motion(self, stamp: float, position: Array, velocity: Array) -> None:
        """One that claims to move, and is to the last bit where it was, comes from a filter that has frozen."""
        last = self._motion
        if not (last and velocity.any() and np.array_equal(last[1:], (position, velocity))):
            self._motion = stamp, position, velocity

    def observe_imu(self, now: float, imu: ImuSample) -> VehicleState | None:
        """Return the autopilot's estimate as the stack is to have it, if it is valid."""
        state = self._motion and vehicle_state(*self._motion, imu)
        if not (state and (steady := self.bridge.without_jumps(state))):
            return None
        self.autopilot.observe_state(now, steady)
        if self._targets:
            self._targets.observe_state(state)  # PX4 wants them in its own frame
        return steady

    def observe_thrust(self, now: float, thrust: float) -> None:
        """Take what the autopilot commands of its rotors."""
        if not self.bridge.following and (hover := self._hover.observe(now, thrust)):
            self._outbox.append(hover)

    def receive(self, now: float, record: Any) -> None:
        firmware = self.autopilot.firmware
        if isinstance(record, Command):
            self.bridge.observe_command(now, record)
        elif isinstance(record, Request):
            self.bridge.observe_request(now, record)
        elif isinstance(record, MissionStatus):
            severity = WARNING if record.ending in _BAD_ENDINGS else INFO
            self._tell(f"{record.state}: {record.reason}" if record.reason else record.state, severity)
        elif isinstance(record, Notice):
            self._tell(record.text, WARNING)
        elif isinstance(record, PadTrack) and (state := self.autopilot.state):
            level, height = split(state.position - record.position)
            if abs(level) < _OVER_DECK and height < _OVER_DECK:
                self.bridge.over_deck_until = now + _TRACK_LIFE
        elif isinstance(record, Detection) and self._targets and firmware:
            if target := self._targets.convert(record, firmware):
                self._link.send_landing_target(target)
        elif isinstance(record, LaserPose) and self._feed:
            self._feed.observe_laser(record)
        elif isinstance(record, Estimate) and self._feed:
            self._feed_pose(now, self._feed, record)

    def warn(self, now: float, text: str) -> None:
        self._outbox.append(Notice(now, text))

    def collect(self, now: float) -> list[StartSignal | Notice | HoverThrust | StreamHealth]:
        """Return what it has to give, once. A notice reaches the ground station when it is received back."""
        starts = self.bridge.starts
        self._check_watched_id(now)
        own, self._outbox, signals, starts.outbox = self._outbox, [], starts.outbox, []
        return [*own, *signals, *self.autopilot.monitor.report(now)]

    def _check_watched_id(self, now: float) -> None:
        watched, own = value_of(GCS_ID, self.autopilot.parameters), self._settings.system_id
        if watched != self._watched_id and watched != own:
            name = spelling(GCS_ID, self.autopilot.parameters)[0]
            self.warn(
                now, f"{name} is {watched:g}, not {own}, so the failsafe may miss a dead computer. Run alight check."
            )
        self._watched_id = watched

    def _feed_pose(self, now: float, feed: PoseFeed, estimate: Estimate) -> None:
        if pose := feed.convert(estimate):
            self._link.send_pose(pose)
        if feed.withheld != self._withheld:
            self._withheld = why = feed.withheld
            self.warn(now, f"No pose is sent to the autopilot: {why}." if why else "The pose is being sent.")

    def _tell(self, text: str, severity: int) -> None:
        if self._settings.status_text:
            plain = unicodedata.normalize("NFKD", text.replace("°", " deg")).encode("ascii", "ignore").decode()
            for line in textwrap.wrap(f"Alight {plain}", _LINE, max_lines=_MAX_LINES, placeholder="..."):
                self._link.send_text(line, severity)
