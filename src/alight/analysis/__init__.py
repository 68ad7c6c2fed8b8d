"""Experiments in the simulator: a flight, a campaign and a tuning."""
