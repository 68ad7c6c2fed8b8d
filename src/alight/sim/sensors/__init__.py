"""The navigation sensors, for Alight's own estimator."""
