"""The guard's node: has the autopilot hold if the bridge dies in flight."""

from __future__ import annotations

import rospy

from alight.core import topics
from alight.ros.mavros import Mavros
from alight.ros.node import Node
from alight.vehicles.mavlink.guard import Guard
from alight.vehicles.mavlink.link import Heartbeat


def main(node: Node) -> None:
    guard, mavros = Guard(), Mavros(node)

    def on_heartbeat(heartbeat: Heartbeat) -> None:
        if mode := guard.observe_heartbeat(heartbeat):
            rospy.logerr("The bridge has gone quiet in flight. Asking the autopilot for %s.", mode)
            mavros.set_mode(mode)

    node.subscribe(topics.STATUS, lambda status: guard.observe_status(rospy.get_time(), status))
    mavros.listen_to_heartbeats(on_heartbeat)
    rospy.spin()
