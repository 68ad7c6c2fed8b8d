"""What the bridges' nodes share: the stack's side of a vehicle."""

from __future__ import annotations

import re
from functools import partial
from typing import Any, Callable

import rospy

from alight.core import topics
from alight.core.records import Mode, VehicleState
from alight.ros.node import Node, is_ending
from alight.vehicles.bridge import Bridge


class VehicleTopics:
    """Hands a bridge the requests and commands, and publishes its states and its status."""

    def __init__(
        self, node: Node, bridge: Bridge, clock: Callable[[], float] = rospy.get_time, log_on_ground: bool = True
    ) -> None:
        self._log_on_ground = log_on_ground
        self._bridge, self._clock, self._logged = bridge, clock, ""
        self._publish_state, self._publish_status = node.publisher(topics.STATE), node.publisher(topics.STATUS)
        for record, method, queue in bridge.inputs():
            node.subscribe(topics.BY_RECORD[record], partial(self._hand_over, getattr(bridge, method)), queue)

    def _hand_over(self, observe: Callable[[float, Any], None], record: Any) -> None:
        observe(self._clock(), record)

    def publish_state(self, state: VehicleState) -> VehicleState | None:
        """Return what was published: the state without jumps, or nothing if it is not valid."""
        return self.publish_steady(self._bridge.without_jumps(state))

    def publish_steady(self, state: VehicleState | None) -> VehicleState | None:
        if not is_ending():
            self._publish_state(state)
        return state

    def step(self, now: float) -> None:
        status = self._bridge.step(now)
        self._publish_status(status)
        words = re.sub(r"[\d.]", "", status.detail)  # a voltage that wavers is not logged again
        if words != self._logged and now and (status.armed or self._log_on_ground):
            self._logged = words
            if status.detail or status.mode is Mode.GROUNDED:
                rospy.loginfo("%6.1f s  vehicle:  %s", now, status.detail or "ready")
