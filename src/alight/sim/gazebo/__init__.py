"""Gazebo 11 as a world: other physics and another renderer under the same flight code."""
