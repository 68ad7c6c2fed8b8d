"""The 2DOF PID and the five-module navigation controller."""
