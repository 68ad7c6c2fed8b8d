"""Frames, records, settings and the Kalman steps that every stage shares."""
