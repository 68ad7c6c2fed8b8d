"""The state that flies the rover thesis's law, from the first sighting to contact."""

from __future__ import annotations

import math

import numpy as np

from alight.core.frames import Array, length
from alight.core.records import Goal, PadTrack, Reference
from alight.core.timing import Pacer
from alight.guidance.rover_pid import RoverPid
from alight.mission.glide_path import RelativeState
from alight.mission.states.approach import OverPad
from alight.mission.states.base import Verdict
from alight.mission.touchdown import TouchdownDetector

_IN_SIGHT = 0.25  # s: the newest sighting of a pad in view is as old as the camera's latency and a few frames
_LONGEST_DROP = 1.0  # s: by then a drop that nothing stops is well under way


class Chase(OverPad):
    """Follows the pad by PID and sinks while it is in sight. Only a drop that the deck stops counts as contact."""

    label, results = "CHASE", ("contact", "gone", "failed")

    def enter(self) -> None:
        self.context.attempts += 1
        self._law = RoverPid(self.settings.rover_pid)
        self._pacer = Pacer(self.settings.rover_pid.rate)
        self._ran = -self._pacer.period
        self._seen: PadTrack | None = None
        self._offset = self._velocity = np.zeros(3)
        self._touchdown: TouchdownDetector | None = None
        self._drop_began = math.inf

    def tick(self, elapsed: float) -> Verdict:
        settings, relative = self.settings, self.relative_state()
        if relative.unseen > settings.rover_pid.home_after:
            return self._leave("the pad was lost")
        if elapsed > settings.rover_pid.timeout or self.context.overdue:
            return self._leave("the pad was not caught in time")
        if relative.clearance < -settings.touchdown.max_clearance and self._law.dropping:
            return self._leave("no contact where the deck should be")
        if self._stopped_by_deck(relative):
            return "contact", "the deck stopped the drop"
        self._pacer.period = 1.0 / settings.rover_pid.rate
        if self._pacer.due(elapsed):
            self._velocity = self._steer(relative.unseen, elapsed - self._ran)
            self._ran = elapsed
        free = np.full(3, math.nan)
        self.cockpit.send(Goal(self.cockpit.now(), Reference.WORLD, free, self.context.yaw, self._velocity))
        return None

    def _steer(self, unseen: float, dt: float) -> Array:
        settings, state, track = self.settings, self.state, self.cockpit.track
        assert track is not None, "the search waits for the first track"
        if track is not self._seen:
            # The law gets the offset as the camera saw it, and no prediction of the pad's motion since.
            self._seen = track
            self._offset = track.position - state.position + state.velocity * (state.stamp - track.stamp)
        self._law.settings = settings.rover_pid
        velocity = self._law.step(self._offset, length(track.velocity[:2]), unseen <= _IN_SIGHT, dt)
        if not self._law.dropping:
            self._touchdown = None
        elif self._touchdown is None:
            self._touchdown, self._drop_began = TouchdownDetector(settings.touchdown, self._gentle_rate), state.stamp
        return velocity

    @property
    def _gentle_rate(self) -> float:
        """A short drop never reaches its full speed, so a stall is judged as in the funnel's landing."""
        return min(self.settings.rover_pid.drop_rate, self.settings.funnel.touchdown_rate)

    def _stopped_by_deck(self, relative: RelativeState) -> bool:
        if self._touchdown is None:
            return False
        if self._touchdown.update(self.state.stamp, relative.clearance, relative.sink_rate):
            return True
        # A hold can sag onto the deck, and a drop from there has no descent to stop: it never gets going.
        limits = self.settings.touchdown
        stalled = relative.sink_rate < limits.stall_share * self._gentle_rate
        overdue = self.state.stamp - self._drop_began > _LONGEST_DROP
        return overdue and stalled and abs(relative.clearance) <= limits.max_clearance

    def _leave(self, cause: str) -> Verdict:
        if self.context.overdue:
            return "failed", f"{cause}, and the time is up"
        if self.context.attempts < self.settings.max_attempts:
            return "gone", cause
        return "failed", f"{cause}, on the last of {self.context.attempts} attempts"
