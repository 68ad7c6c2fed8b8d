"""A rigid body's pose and motion."""

from __future__ import annotations

from typing import NamedTuple

from alight.core.frames import Array, from_rotation_vector, skew


class Body(NamedTuple):
    """The angular velocity is in its own frame."""

    position: Array
    rotation: Array
    velocity: Array
    angular_velocity: Array

    def after(self, dt: float) -> Body:
        rotation = self.rotation.dot(from_rotation_vector(self.angular_velocity * dt))
        return Body(self.position + self.velocity * dt, rotation, self.velocity, self.angular_velocity)

    def velocity_at(self, point: Array) -> Array:
        return self.velocity + skew(self.rotation.dot(self.angular_velocity)).dot(point - self.position)

    def local(self, points: Array) -> Array:
        """Return points of the world in this body's frame."""
        return (points - self.position).dot(self.rotation)
