"""Localisation on a map of walls, from a 2D laser."""
