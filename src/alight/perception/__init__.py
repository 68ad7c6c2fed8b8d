"""Cameras, pads, marker detection and pose."""
