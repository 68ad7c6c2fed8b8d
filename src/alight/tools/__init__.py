"""Tools for the bench. None needs the simulator."""
