# Up, forward, a turn to the right, to its left, a marker through the other camera, and down.
version: 1
tasks:
  - take_off: 1.3
  - go_to: {position: [0.9, -0.7, 1.3], tolerance: 0.2}
  - rotate: -90
  - go_to: {position: [1.5, -0.7, 1.3], tolerance: 0.2}
  - approach: {camera: front, pad: tour, distance: 1.2, tolerance: 0.2, tolerance_deg: 10}
  - land
