"""Property tests that are quick, and the same on every run."""

from hypothesis import HealthCheck, settings

repeatable = settings(
    derandomize=True, max_examples=25, deadline=None, database=None, suppress_health_check=[HealthCheck.too_slow]
)
