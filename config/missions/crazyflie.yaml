# Hovers at 0.3 m, and lands 0.15 m before the upright marker that the front camera sees.
version: 1
tasks:
  - take_off: {height: 0.3, tolerance: 0.05}
  - land_before: {offset: 0.15}
