"""The states over the pad: from aligning with it to stopping the motors, or climbing to try again."""

from __future__ import annotations

import math

from alight.core.frames import UP, Array, wrap
from alight.core.records import Action, Mode
from alight.mission.glide import Approach
from alight.mission.step import Step, Verdict
from alight.mission.touchdown import TouchdownDetector

_COMMIT_MARGIN = 1.5  # s, beyond the time that the last descent should take
_HOLD_MARGIN = 0.02  # m below the commit height, so that a good moment is taken at once
_HOLD_GAIN = 3.0  # 1/s, towards the commit height while the approach is not yet good
_DISARM_TIMEOUT = 5.0  # s
_CHOOSY = 0.6  # the share of its patience for which it waits for the deck
_ALIGNED = math.radians(10.0)
_PAUSE_CLEARANCE = 1.5  # m


class OverPad(Step):
    """A pause takes it clear of the deck. The pad has moved on by the time that it resumes, so it searches again."""

    def resting_place(self) -> Array:
        climb = max(0.0, _PAUSE_CLEARANCE - self.approach().clearance)
        return super().resting_place() + climb * UP

    def resume(self) -> Verdict:
        return "gone", "the mission was resumed"


class Align(OverPad):
    """Catches up with the pad at a steady height."""

    label, results = "ALIGN", ("aligned", "poor", "gone")

    def enter(self) -> None:
        self.progress.attempts += 1
        self._height = self.approach().clearance + self.settings.leg_height

    def tick(self, elapsed: float) -> Verdict:
        settings, now = self.settings, self.approach()
        if now.unseen > settings.retry_after:
            return "poor", "the pad was lost"
        if elapsed > settings.align_timeout:
            return "poor", "the pad was not caught in time"
        inside = now.offset < settings.funnel.radius(now.clearance)
        if inside and now.drift < settings.align_speed and self.pad_locked():
            return "aligned", "inside the funnel"
        self.follow_pad(height=self._height)
        return None


class Descend(OverPad):
    """Sinks inside the funnel, never blind, and no lower than the commit height until the approach is good."""

    label, results = "DESCEND", ("ready", "poor", "gone")

    def enter(self) -> None:
        self._waiting_since = math.inf

    def tick(self, elapsed: float) -> Verdict:
        settings, now = self.settings, self.approach()
        if now.unseen > settings.retry_after:
            return "poor", "the pad was lost"
        if elapsed > settings.descent_timeout:
            return "poor", "the descent took too long"
        above = now.clearance - settings.commit_height
        if above < settings.commit_height:
            self._waiting_since = min(self._waiting_since, elapsed)
        waited = max(0.0, elapsed - self._waiting_since) / settings.commit_patience
        if waited > 1.0:
            return "poor", f"still {100 * now.offset:.0f} cm from the axis, at {now.drift:.2f} m/s"
        # It holds out for a close landing at first, and settles for a fair one as its patience runs out.
        fair = self.progress.tolerance or settings.max_commit_offset
        close = min(settings.commit_offset, fair)
        tolerance = close + waited**2 * (fair - close)
        locked = self.pad_locked()
        good = locked and now.miss <= tolerance and now.drift <= settings.commit_speed
        good = good and (waited > _CHOOSY or self._deck_is_ready(now)) and self._on_heading()
        if good and above <= 0.0:
            return "ready", f"{100 * now.offset:.1f} cm from the axis"
        rate = settings.funnel.descent_rate(now.clearance, now.offset) if locked else 0.0
        self.follow_pad(-(rate if good else min(rate, _HOLD_GAIN * (above + _HOLD_MARGIN))))
        return None

    def _deck_is_ready(self, now: Approach) -> bool:
        """A deck that is rolling away from the feet, or has begun to swerve, will soon be a better one."""
        return math.degrees(now.rocking) <= self.settings.max_rocking_deg and self.pad().manoeuvre < 0.5

    def _on_heading(self) -> bool:
        return not self.settings.align_yaw or abs(wrap(self.progress.yaw - self.state.yaw)) <= _ALIGNED


class Commit(Step):
    """The last descent, carried through on the track if the pad leaves the image."""

    label, results, interruptible = "COMMIT", ("contact", "poor"), False

    def enter(self) -> None:
        self._touchdown = TouchdownDetector(self.settings.touchdown, self.settings.funnel.touchdown_rate)

    def tick(self, elapsed: float) -> Verdict:
        settings, now = self.settings, self.approach()
        rate = settings.funnel.touchdown_rate
        if now.unseen > settings.retry_after:
            return "poor", "the pad was lost"
        if self._touchdown.update(self.state.stamp, now.clearance, now.sink_rate):
            return "contact", "the deck stopped the descent"
        if now.offset > settings.wave_off_offset:
            return "poor", f"pushed {100 * now.offset:.0f} cm off the axis"
        overdue = elapsed > settings.commit_height / rate + _COMMIT_MARGIN
        if overdue or now.clearance < -settings.touchdown.max_clearance:
            return "poor", "no contact where the deck should be"
        self.follow_pad(-rate)
        return None


class Disarm(Step):
    """Presses onto the deck and asks for the motors to stop, for only as long as the drone is still there."""

    label, results, flies = "DISARM", ("disarmed", "poor", "failed"), False

    def tick(self, elapsed: float) -> Verdict:
        status = self.cockpit.status
        if status and not status.armed:
            return "disarmed", "the motors are off"
        if status and status.mode is Mode.PILOT:
            return "released", status.detail or "the pilot took over"
        if self.approach().clearance > 2.0 * self.settings.touchdown.max_clearance:
            return "poor", "it left the deck again"
        if elapsed > _DISARM_TIMEOUT:
            return "failed", "the vehicle did not disarm"
        self.follow_pad(-self.settings.funnel.touchdown_rate)
        self.request(Action.DISARM)
        return None


class Retry(OverPad):
    """Climbs along the pad's predicted path, since the view widens with height."""

    label, results = "RETRY", ("again", "gone", "failed")

    def enter(self) -> None:
        self._cause = self.progress.reason

    def tick(self, elapsed: float) -> Verdict:
        settings, now = self.settings, self.approach()
        high_enough = now.clearance >= settings.retry_height
        overdue = elapsed > settings.retry_height / settings.climb_rate + 2.0 * settings.retry_after
        if self.progress.attempts >= settings.max_attempts and (high_enough or overdue):
            return "failed", f"{self._cause}, on the last of {self.progress.attempts} attempts"
        if self.progress.overdue and (high_enough or overdue):
            return "failed", f"{self._cause}, and the time is up"
        if high_enough and self.pad_locked():
            return "again", "the pad is in sight"
        if overdue:
            return "gone", "the pad did not come back into sight"
        below_home = self.state.position[2] < self.home[2]
        self.follow_pad(settings.climb_rate if below_home or not high_enough else 0.0)
        return None
