# A rover that brakes, starts and turns at random, at up to 3 m/s and 1 m/s².
version: 1
extends: rover
platform: {path: random, speed: 3.0}
