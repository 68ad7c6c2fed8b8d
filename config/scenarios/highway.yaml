# A car at 50 km/h that starts 100 m away, and sends its position.
version: 1
extends: rover
platform: {speed: 13.8889, lead_in: 100, beacon: true}
