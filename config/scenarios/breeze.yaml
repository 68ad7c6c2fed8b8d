# A still pad in a gusty 5 m/s wind.
version: 1
extends: calm
wind: {speed: 5.0}
