# A deck at 1.5 m/s that heaves and rolls, in a gusty 6 m/s wind.
version: 1
platform: {path: line, speed: 1.5, heave: 0.3, roll_deg: 6}
wind: {speed: 6.0}
