"""The states over the pad: from aligning with it to stopping the motors, or climbing to try again."""

from __future__ import annotations

import math

import numpy as np

from alight.core.frames import UP, Array, join, length, split, wrap
from alight.mission.glide_path import RelativeState
from alight.mission.states.base import MissionState, Verdict
from alight.mission.states.disarming import Disarming
from alight.mission.supervisor.supervisor import Response
from alight.mission.touchdown import TouchdownDetector

_COMMIT_MARGIN = 1.5  # s, beyond the time that the last descent should take
_HOLD_MARGIN = 0.02  # m below the commit height, so that a good moment is taken at once
_HOLD_GAIN = 3.0  # 1/s, towards the commit height while the approach is not yet good
_MAX_FRAME_GAP = 2.4  # frames since a sighting last came in: after that, they are being lost or rejected
_CAUTION = 5.0  # times the thrust's time, while that is only a guess, over which it slows down
_SIGHT_MARGIN = 0.04  # m
_PRESS, _UNLOADING = 1.6, 3.5  # times the touchdown rate, and m/s²
_LEG_TOLERANCE = 0.06  # m beyond where the deck should be, after which it sinks gently again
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


class Sinking(MissionState):
    """A state in which the feet may meet the deck, wherever vision puts it."""

    def enter(self) -> None:
        self._touchdown = self.context.touchdown or TouchdownDetector(self.settings.touchdown, 0.0)
        self.context.touchdown = self._touchdown

    def contact(self, relative: RelativeState) -> Verdict:
        model = self.cockpit.vehicle_model
        lag = model.thrust_time if model and model.thrust_confidence else 0.0
        self._touchdown.observe(self.state, self.cockpit.command, model)
        if not self._touchdown.update(self.state.stamp, relative.clearance, relative.sink_rate, lag):
            return None
        self.context.contact_clearance = relative.clearance
        return "contact", "the deck stopped the descent"

    def sink(self, rate: float, arriving: bool = False) -> None:
        if self._touchdown.suspected:
            press_down(self)
            return
        self._touchdown.commanded_rate = rate
        if arriving:
            self.follow_pad(-_PRESS * rate, lift=-_UNLOADING)
        else:
            self.follow_pad(-rate)


def press_down(state: MissionState) -> None:
    """Take the weight off the rotors, and do not steer: a foot that is down would trip the vehicle."""
    sink = state.pad().velocity[2] - _PRESS * state.settings.funnel.touchdown_rate
    state.fly_to(np.full(3, math.nan), join(split(state.state.velocity)[0], sink), -_UNLOADING * UP)


class Descend(OverPad, Sinking):
    """Sinks inside the funnel, never blind, and no lower than the commit height until the approach is good."""

    label, results, by_sight = "DESCEND", ("ready", "contact", "poor", "gone"), True

    def enter(self) -> None:
        self.context.touchdown = None
        super().enter()
        self._waiting_since = math.inf
        self._sighted, self._last_frame = -math.inf, 0.0
        self._seen_from = math.inf  # the clearance, when a frame last showed the pad

    def tick(self, elapsed: float) -> Verdict:
        settings, relative, context = self.settings, self.relative_state(), self.context
        if verdict := self.contact(relative):
            return verdict
        if self._touchdown.knocked:
            self._touchdown.commanded_rate = settings.funnel.touchdown_rate
            return "ready", f"a foot met the deck {100 * relative.clearance:.0f} cm early"
        if elapsed > settings.descent_timeout:
            return "poor", "the descent took too long"
        # Rotors that are closer to the deck than the frame is wide ride on their own wash, which tilts a slow vehicle.
        out_of_ground_effect = settings.foot_reach - settings.leg_height
        above = relative.clearance - max(settings.commit_height, context.lowest_in_sight, out_of_ground_effect)
        if above < settings.commit_height:
            self._waiting_since = min(self._waiting_since, elapsed)
        waited = max(0.0, elapsed - self._waiting_since) / settings.commit_patience
        if waited > 1.0:
            return "poor", f"still {100 * relative.offset:.0f} cm from the axis, at {relative.drift:.2f} m/s"
        # The tolerance widens while it waits.
        fair = context.tolerance or settings.max_commit_offset
        close = min(settings.commit_offset, fair)
        tolerance = close + waited**3 * (fair - close)
        locked = self.pad_locked()
        good = locked and relative.miss <= tolerance and relative.drift <= settings.commit_speed
        good = good and (waited > _DECK_WAIT_FRACTION or self._deck_is_ready(relative)) and self._on_heading()
        unseen = self._since_last_sighting(elapsed, relative)
        good = good and (above > 0.0 or unseen <= max(_MAX_FRAME_GAP * self.frame_period, 2.0 / settings.rate))
        if good and above <= 0.0:
            return "ready", f"{100 * relative.offset:.1f} cm from the axis"
        rate = settings.funnel.descent_rate(relative.clearance, relative.offset) if locked else 0.0
        model = self.cockpit.vehicle_model
        if model and model.applied and not model.by_velocity and model.thrust_confidence < model.KNOWN:
            rate = min(rate, settings.funnel.touchdown_rate + relative.clearance / (_CAUTION * model.thrust_time))
        if unseen > _BLIND_CLIMB_DELAY * self.lost_after and relative.clearance < _BLIND_CLIMB_HEIGHT:
            rate = -settings.climb_rate
            if relative.offset < fair:  # so it is not that the pad has moved away
                context.lowest_in_sight = min(
                    max(context.lowest_in_sight, self._seen_from + _SIGHT_MARGIN), _BLIND_CLIMB_HEIGHT
                )
        room = above + _HOLD_MARGIN - relative.sink_rate * self.thrust_time
        self.sink(rate if good else min(rate, _HOLD_GAIN * room))
        return None

    def _since_last_sighting(self, elapsed: float, relative: RelativeState) -> float:
        """Return the time since one came in, however old it was by then."""
        if (track := self.cockpit.track) and track.sighted > self._sighted:
            self._sighted, self._last_frame = track.sighted, elapsed
            self._seen_from = relative.clearance + relative.sink_rate * relative.unseen
        return elapsed - self._last_frame

    def _deck_is_ready(self, relative: RelativeState) -> bool:
        """A deck that is rolling away from the feet, or has begun to swerve, will soon be a better one."""
        return math.degrees(relative.rocking) <= self.settings.max_rocking_deg and self.pad().manoeuvre < 0.5

    def _on_heading(self) -> bool:
        return not self.settings.align_yaw or abs(wrap(self.context.yaw - self.state.yaw)) <= _ALIGNED


class Commit(Sinking):
    """The last descent, carried through on the track if the pad leaves the image."""

    label, results, interruptible, by_sight = "COMMIT", ("contact", "poor"), False, True

    def recover(self) -> Verdict:
        return "poor", _OUT_OF_REACH

    def enter(self) -> None:
        super().enter()
        self._acceleration = self.pad().acceleration
        self._duration = self.relative_state().clearance / self.settings.funnel.touchdown_rate

    @property
    def blind_after(self) -> float:
        return math.inf if self._touchdown.suspected else self._duration + self.settings.retry_after

    def tick(self, elapsed: float) -> Verdict:
        settings, relative = self.settings, self.relative_state()
        rate, leg_error = settings.funnel.touchdown_rate, settings.touchdown.leg_error
        if verdict := self.contact(relative):
            return verdict
        if relative.offset > settings.wave_off_offset and not self._touchdown.suspected:
            return "poor", f"pushed {100 * relative.offset:.0f} cm off the axis"
        swerve = length((self.pad().acceleration - self._acceleration)[:2])
        can_climb = relative.clearance > _MIN_WAVE_OFF_HEIGHT and not self._touchdown.suspected
        if can_climb and relative.drift + swerve * relative.clearance / rate > settings.wave_off_speed:
            return "poor", "the pad swerved"
        if elapsed > self._duration + leg_error / rate + _COMMIT_MARGIN or relative.clearance < -leg_error:
            return "poor", "no contact where the deck should be"
        # The thrust begins to fall as the feet arrive, so that the vehicle neither bounces nor skids on one foot.
        # A tall one is thrown sideways by a hard contact, so it must not be early.
        stance = min(1.0, settings.foot_reach / max(settings.leg_height, 0.01))
        lead = stance**2 * relative.sink_rate * self.thrust_time
        self.sink(rate, arriving=lead > 0.0 and -_LEG_TOLERANCE < relative.clearance < lead)
        return None


class Disarm(Disarming):
    results = "disarmed", "poor", "failed"
    again, surface, timeout = "poor", "deck", 5.0

    @property
    def clearance(self) -> float:
        return self.relative_state().clearance - self.context.contact_clearance

    def press(self) -> None:
        press_down(self)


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
        in_place = high_enough and self.pad_locked()
        if in_place and not self._alarm_for(Response.RETRY):
            return "again", "the pad is in sight"
        # A pad that was moving will not be found from home.
        if not in_place and elapsed > patience + settings.pursuit_time * (length(steady.velocity[:2]) > _MOVING):
            return "gone", "the pad did not come back into sight"
        below_home = self.state.position[2] < self.home[2]
        climb = settings.climb_rate if below_home or not (high_enough or overdue) else 0.0
        if steady is not last and self.state.stamp - last.stamp > settings.retry_after:
            self.fly_to(np.append(track.position[:2], math.nan), track.velocity + climb * UP)
            return None
        # What is guessed of an unseen deck's heave is not followed.
        self.follow_pad(climb - track.velocity[2] if relative.unseen > settings.retry_after else climb)
        return None
