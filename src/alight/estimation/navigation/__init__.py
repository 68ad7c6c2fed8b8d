"""Where the drone is: the accelerometer propagates the state, and whichever sensors there are correct it."""
