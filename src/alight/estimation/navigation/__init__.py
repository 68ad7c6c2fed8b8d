"""Where the drone is: the accelerometer carries the state, and whichever sensors there are correct it."""
