# Takes off, and hovers until it is told otherwise.
version: 1
tasks:
  - take_off: {height: 2.0}
  - hover: {time_limit: 3600}
