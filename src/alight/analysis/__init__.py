"""Flights in one process, recordings, campaigns and reports."""
