# Once round the room and across the table, facing the corner; then a hover, and down.
version: 1
tasks:
  - take_off: 1.2
  - follow_path:
      points: [[0.5, 0.5, 0.8], [0.5, -1.2, 1.2], [-1.2, -1.2, 1.2], [-1.2, 0.5, 1.4], [0, 0, 1.2]]
      yaw_deg: 45
      speed: 0.5
      fallback: land
  - hover: {duration: 14, fallback: land}
  - land
