"""`alight onboard`: the stack in one process, on the wall clock, beside PX4 or ArduCopter."""
