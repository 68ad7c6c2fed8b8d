# The rover at 2 m/s.
version: 1
extends: rover
platform: {speed: 2.0}
