"""Many seeded flights, and their statistics."""
