# The fifteen steps of the IBVS thesis: a circuit, a marker through the front camera, and a landing on the pad.
version: 1
tasks:
  - take_off: 1.0
  - go_to: {position: [0, 0, 1.3], yaw_deg: 0}
  - go_to: [0, 2, 1.3]
  - rotate: -90
  - go_to: [1.5, 2, 1.3]
  - approach: {camera: front, pad: tour, distance: 1.0}
  - go_to: [1.5, 2, 1.3]
  - rotate: -180
  - go_to: [1.5, 0, 1.3]
  - rotate: 90
  - go_to: [0, 0, 1.3]
  - rotate: 0
  - go_to: [0, 0.5, 3]
  - approach: {camera: bottom, distance: 0.75, tolerance: 0.1}
  - land_on
