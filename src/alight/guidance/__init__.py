"""From a goal and a view of the pad to a setpoint."""
