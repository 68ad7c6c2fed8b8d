# A figure of eight at 15 km/h.
version: 1
extends: rover
platform: {path: eight, speed: 4.1667, radius: 15.0}
