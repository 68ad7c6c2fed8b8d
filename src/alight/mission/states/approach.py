"""The states over the pad: from aligning with it to stopping the motors, or climbing to try again."""

from __future__ import annotations

import math

import numpy as np

from alight.core.frames import UP, Array, length, wrap
from alight.mission.glide_path import RelativeState
from alight.mission.states.base import MissionState, Verdict
from alight.mission.states.disarming import Disarming
from alight.mission.touchdown import TouchdownDetector

_COMMIT_MARGIN = 1.5  # s, beyond the time that the last descent should take
_HOLD_MARGIN = 0.02  # m below the commit height, so that a good moment is taken at once
_HOLD_GAIN = 3.0  # 1/s, towards the commit height while the approach is not yet good
_MAX_FRAME_GAP = 0.08  # s since a sighting last came in: after that, frames are being lost or rejected
_MIN_WAVE_OFF_HEIGHT = 0.04  # m: from lower, a climb would touch all the same
# So near the deck, a pad that sets off has soon left the view for good, unless the view widens at once.
_BLIND_CLIMB_HEIGHT, _BLIND_CLIMB_DELAY = 0.6, 0.5  # m, and times `lost_after` since a sighting last came in
_MOVING = 0.3  # m/s
_DECK_WAIT_FRACTION = 0.6  # the share of its patience for which it waits for the deck
_ALIGNED = math.radians(10.0)
_PAUSE_CLEARANCE = 1.5  # m
_OUT_OF_REACH = "the vehicle was out of reach"


class OverPad(MissionState):
    """A pause takes it clear of the deck. The pad has moved on by the time that it resumes, so it searches again."""

    def resting_place(self) -> Array:
        climb = max(0.0, _PAUSE_CLEARANCE - self.relative_state().clearance)
        return super().resting_place() + climb * UP

    def resume(self) -> Verdict:
        return "gone", "the mission was resumed"

    def recover(self) -> Verdict:
        return ("poor", _OUT_OF_REACH) if self.by_sight else self.resume()

    def finishing(self) -> bool:
        return self.pad_locked()


class Align(OverPad):
    """Catches up with the pad at a steady height."""

    label, results, by_sight = "ALIGN", ("aligned", "poor", "gone"), True

    def enter(self) -> None:
        self.context.attempts += 1
        self._height = self.relative_state().clearance + self.settings.leg_height

    def tick(self, elapsed: float) -> Verdict:
        settings, relative = self.settings, self.relative_state()
        if elapsed > settings.align_timeout:
            return "poor", "the pad was not caught in time"
        inside = relative.offset < settings.funnel.radius(relative.clearance)
        if inside and relative.drift < settings.align_speed and self.pad_locked():
            return "aligned", "inside the funnel"
        self.follow_pad(height=self._height)
        return None


class Descend(OverPad):
    """Sinks inside the funnel, never blind, and no lower than the commit height until the approach is good."""

    label, results, by_sight = "DESCEND", ("ready", "poor", "gone"), True

    def enter(self) -> None:
        self._waiting_since = math.inf
        self._sighted, self._last_frame = -math.inf, 0.0

    def tick(self, elapsed: float) -> Verdict:
        settings, relative = self.settings, self.relative_state()
        if elapsed > settings.descent_timeout:
            return "poor", "the descent took too long"
        above = relative.clearance - settings.commit_height
        if above < settings.commit_height:
            self._waiting_since = min(self._waiting_since, elapsed)
        waited = max(0.0, elapsed - self._waiting_since) / settings.commit_patience
        if waited > 1.0:
            return "poor", f"still {100 * relative.offset:.0f} cm from the axis, at {relative.drift:.2f} m/s"
        # The tolerance widens while it waits.
        fair = self.context.tolerance or settings.max_commit_offset
        close = min(settings.commit_offset, fair)
        tolerance = close + waited**2 * (fair - close)
        locked = self.pad_locked()
        good = locked and relative.miss <= tolerance and relative.drift <= settings.commit_speed
        good = good and (waited > _DECK_WAIT_FRACTION or self._deck_is_ready(relative)) and self._on_heading()
        if (track := self.cockpit.track) and track.sighted > self._sighted:
            self._sighted, self._last_frame = track.sighted, elapsed
        good = good and (above > 0.0 or elapsed - self._last_frame <= _MAX_FRAME_GAP)
        if good and above <= 0.0:
            return "ready", f"{100 * relative.offset:.1f} cm from the axis"
        rate = settings.funnel.descent_rate(relative.clearance, relative.offset) if locked else 0.0
        if (
            elapsed - self._last_frame > _BLIND_CLIMB_DELAY * settings.lost_after
            and relative.clearance < _BLIND_CLIMB_HEIGHT
        ):
            rate = -settings.climb_rate
        self.follow_pad(-(rate if good else min(rate, _HOLD_GAIN * (above + _HOLD_MARGIN))))
        return None

    def _deck_is_ready(self, relative: RelativeState) -> bool:
        """A deck that is rolling away from the feet, or has begun to swerve, will soon be a better one."""
        return math.degrees(relative.rocking) <= self.settings.max_rocking_deg and self.pad().manoeuvre < 0.5

    def _on_heading(self) -> bool:
        return not self.settings.align_yaw or abs(wrap(self.context.yaw - self.state.yaw)) <= _ALIGNED


class Commit(MissionState):
    """The last descent, carried through on the track if the pad leaves the image."""

    label, results, interruptible, by_sight = "COMMIT", ("contact", "poor"), False, True

    def recover(self) -> Verdict:
        return "poor", _OUT_OF_REACH

    def enter(self) -> None:
        self._touchdown = TouchdownDetector(self.settings.touchdown, self.settings.funnel.touchdown_rate)
        self._acceleration = self.pad().acceleration

    def tick(self, elapsed: float) -> Verdict:
        settings, relative = self.settings, self.relative_state()
        rate = settings.funnel.touchdown_rate
        if self._touchdown.update(self.state.stamp, relative.clearance, relative.sink_rate):
            return "contact", "the deck stopped the descent"
        if relative.offset > settings.wave_off_offset:
            return "poor", f"pushed {100 * relative.offset:.0f} cm off the axis"
        swerve = length((self.pad().acceleration - self._acceleration)[:2])
        if (
            relative.clearance > _MIN_WAVE_OFF_HEIGHT
            and relative.drift + swerve * relative.clearance / rate > settings.wave_off_speed
        ):
            return "poor", "the pad swerved"
        overdue = elapsed > settings.commit_height / rate + _COMMIT_MARGIN
        if overdue or relative.clearance < -settings.touchdown.max_clearance:
            return "poor", "no contact where the deck should be"
        self.follow_pad(-rate)
        return None


class Disarm(Disarming):
    results = "disarmed", "poor", "failed"
    again, surface, timeout = "poor", "deck", 5.0

    @property
    def clearance(self) -> float:
        return self.relative_state().clearance

    def press(self) -> None:
        self.follow_pad(-self.settings.funnel.touchdown_rate)


class Retry(OverPad):
    """Climbs along the pad's predicted path, since the view widens with height."""

    label, results = "RETRY", ("again", "gone", "failed")

    def enter(self) -> None:
        self._cause = self.context.reason

    def recover(self) -> Verdict:
        return None

    def finishing(self) -> bool:
        return False

    def tick(self, elapsed: float) -> Verdict:
        settings, relative = self.settings, self.relative_state()
        high_enough = relative.clearance >= settings.retry_height
        last = self.cockpit.track
        assert last is not None, "the search waits for the first track"
        steady = self.context.course.steadied(last)
        track, patience = (
            steady.at(self.state.stamp),
            settings.retry_height / settings.climb_rate + 2.0 * settings.retry_after,
        )
        overdue = elapsed > patience
        if self.context.attempts >= settings.max_attempts and (high_enough or overdue):
            return "failed", f"{self._cause}, on the last of {self.context.attempts} attempts"
        if self.context.overdue and (high_enough or overdue):
            return "failed", f"{self._cause}, and the time is up"
        if high_enough and self.pad_locked():
            return "again", "the pad is in sight"
        # A pad that was moving will not be found from home.
        if elapsed > patience + settings.pursuit_time * (length(steady.velocity[:2]) > _MOVING):
            return "gone", "the pad did not come back into sight"
        below_home = self.state.position[2] < self.home[2]
        climb = settings.climb_rate if below_home or not (high_enough or overdue) else 0.0
        if steady is not last and self.state.stamp - last.stamp > settings.retry_after:
            self.fly_to(np.append(track.position[:2], math.nan), track.velocity + climb * UP)
            return None
        # What is guessed of an unseen deck's heave is not followed.
        self.follow_pad(climb - track.velocity[2] if relative.unseen > settings.retry_after else climb)
        return None
