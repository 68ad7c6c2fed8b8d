"""Reading sensors from ROS bags and from the autopilots' own logs, a piece at a time."""
