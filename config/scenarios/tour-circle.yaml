# The tour, ending on a pad that circles.
version: 1
extends: tour
platform: {path: circle, speed: 0.4, radius: 1.0}
