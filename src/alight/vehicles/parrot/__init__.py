"""Parrot's AR.Drone 2.0 and Bebop, through the drivers ardrone_autonomy and bebop_autonomy."""
