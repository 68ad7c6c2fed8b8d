"""The planner stage: from the mission's goal to the controller's setpoint."""

from __future__ import annotations

import math

import numpy as np

from alight.core.frames import Array, limit_length, world_from_level_camera
from alight.core.records import FRONT, Goal, ImageFeatures, PadTrack, Reference, Setpoint, VehicleModel, VehicleState
from alight.core.staleness import as_of
from alight.core.wiring import Stage, takes
from alight.guidance.ibvs import features_of, servo_velocity
from alight.guidance.rendezvous import Rendezvous, gain_scale
from alight.guidance.settings import PlannerSettings

_MIN_DEPTH = 0.05  # m


class Planner(Stage):
    """Servos on the pad for a goal that is relative to it, and passes any other goal through."""

    gives = (Setpoint,)

    def __init__(self, settings: PlannerSettings) -> None:
        self._settings = settings
        self._goal: Goal | None = None
        self._features: ImageFeatures | None = None
        self._track: PadTrack | None = None
        self._state: VehicleState | None = None
        self._model: VehicleModel | None = None
        self._servoing: Setpoint | None = None
        self._earlier: Setpoint | None = None  # the last one at the stamp before
        self._rendezvous: Rendezvous | None = None

    def configure(self, settings: PlannerSettings) -> None:
        self._settings = settings

    @takes(VehicleModel)
    def observe_model(self, model: VehicleModel) -> None:
        self._model = model if model.applied else None

    @takes(Goal)
    def observe_goal(self, goal: Goal) -> None:
        self._goal = goal

    @takes(ImageFeatures)
    def observe_features(self, features: ImageFeatures) -> Setpoint | None:
        self._features = features
        return self._replan(Reference.PAD)

    @takes(PadTrack)
    def observe_track(self, track: PadTrack) -> Setpoint | None:
        self._track = track
        return self._replan(Reference.PAD, Reference.DECK)

    def _replan(self, *references: Reference) -> Setpoint | None:
        """Plan again for the newest state, with what has come since, if the goal has one of these references."""
        return self.step(self._state) if self._state and self._goal and self._goal.reference in references else None

    @takes(VehicleState)
    def step(self, state: VehicleState) -> Setpoint | None:
        """Return the setpoint as of this state. Without a goal there is none, and later stages time out."""
        if not state.is_finite:
            return None
        if state is not self._state:
            self._state, self._earlier = state, self._servoing
        goal, previous, self._servoing = self._goal, self._earlier, None
        rendezvous, self._rendezvous = self._rendezvous, None
        if goal is None or abs(state.stamp - goal.stamp) > self._settings.goal_timeout:
            return None
        goal = as_of(state.stamp, goal)
        if goal.reference is Reference.WORLD:
            return Setpoint(state.stamp, goal.position, goal.velocity, goal.acceleration, goal.yaw)
        if self._track is None:
            return None
        if goal.reference is Reference.DECK:
            self._rendezvous = rendezvous or Rendezvous(self._settings.rendezvous, state)
            self._rendezvous.settings, self._rendezvous.model = self._settings.rendezvous, self._model
            return self._rendezvous.step(goal, self._track, state)

        track = self._track.at(state.stamp)
        share = self._settings.feed_forward
        velocity = self._correction(goal, track, state) + goal.velocity + share * track.velocity
        start, dt = (previous.velocity, state.stamp - previous.stamp) if previous else (state.velocity, 0.0)
        change = limit_length(velocity[:2] - start[:2], self._settings.max_acceleration * max(dt, 0.0))
        velocity[:2] = start[:2] + change
        acceleration = share * track.acceleration + goal.acceleration
        self._servoing = Setpoint(state.stamp, velocity=velocity, acceleration=acceleration, yaw=goal.yaw)
        return self._servoing

    def _correction(self, goal: Goal, track: PadTrack, state: VehicleState) -> Array:
        features = self._features
        ahead = features is not None and features.camera == FRONT
        if features and abs(state.stamp - features.stamp) <= self._settings.max_feature_age:
            world_from_camera = world_from_level_camera(features.heading, ahead)
            measured = np.array([features.x, features.y, features.scale])
        else:
            sight = track.position - state.position
            world_from_camera = world_from_level_camera(math.atan2(sight[1], sight[0]) if ahead else state.yaw, ahead)
            measured = features_of(_in_front(world_from_camera.T @ sight))
        offset = world_from_camera @ np.array([measured[0], measured[1], 1.0]) / measured[2]
        # An axis that the goal leaves free wants the pad where it already is.
        wanted = np.array(
            [present if math.isnan(target) else -target for present, target in zip(offset, goal.position)]
        )
        desired = features_of(_in_front(world_from_camera.T @ wanted))
        law = self._settings.front_ibvs if ahead else self._settings.ibvs
        return world_from_camera @ servo_velocity(
            measured, desired, law, gain_scale(self._settings.rendezvous, self._model)
        )


def _in_front(point: Array) -> Array:
    return np.array([point[0], point[1], max(point[2], _MIN_DEPTH)])
