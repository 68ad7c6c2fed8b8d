# The IBVS thesis's mission, with both cameras, in still air.
version: 1
extends: calm
platform: {position: [0.0, 1.5], size: 1.2, height: 0.05}
markers:
  - {pad: tour, position: [1.5, -2.0, 1.4], facing_deg: 90}
time_limit: 200
flight:
  cameras: [bottom, front]
  mission: {file: tour, home: [0.0, 0.0, 1.3]}
