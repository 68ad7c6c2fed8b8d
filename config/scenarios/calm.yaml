# A still pad in still air.
version: 1
platform: {path: still, speed: 0.0}
wind: {speed: 0.0}
