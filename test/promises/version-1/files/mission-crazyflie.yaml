version: 1
tasks:
  - take_off: {"height": 0.3, "tolerance": 0.05}
  - land_before: {}
