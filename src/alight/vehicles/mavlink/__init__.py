"""PX4 and ArduCopter."""
