"""Real PX4 and ArduCopter, flying the simulated world in lock-step."""
