"""Designing and printing pads."""
