"""Tracking the pad's motion, by sight and by its beacon."""
