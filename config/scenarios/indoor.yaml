# The hexacopter in a corner, with no GPS and no camera. It crosses a table while people walk between it and the walls.
version: 1
config: hexa
vehicle: hexa
platform: {path: none}
wind: {speed: 0.0}
# As a person would set it down: near the mark, and facing the corner.
placement: {heading_deg: 45, heading_error_deg: 15, position_error: 0.15}
room:
  walls:
    - {start: [2, 2], end: [-1, 2]}
    - {start: [2, 2], end: [2, -1]}
  tables:
    - {position: [-0.3, -1.2], length: 0.8, width: 0.8, height: 0.65}
  people:
    - {start: [-2.5, 1.65], end: [1.65, 1.65], speed: 1.0}
    - {start: [1.65, -2.5], end: [1.65, 1.2], speed: 0.7}
faults:
  - {kind: push, at: 6, within: 14}   # on the path
  - {kind: push, at: 27, within: 6}   # in the hover
  - {kind: sonar_outage, at: 5, within: 27}
  - {kind: blank_scan, at: 5, within: 30}
time_limit: 120
flight:
  cameras: []
  laser:
    map: corner
    initial: {x: 0.0, y: 0.0, yaw_deg: 45}
  mission: {file: indoor, home: [0.0, 0.0, 1.2]}
