# A Crazyflie with a flow deck and a front camera. Its firmware closes the speed loops.
version: 1
pad: upright
cameras: [front]
front_mount: {position: [0.01, 0.0, 0.015]}
geofence: {radius: 5.0, ceiling: 2.0, floor: 0.1}
tracker:
  # The marker stands still, so all that moves it is the flow deck's drift.
  front: {acceleration_noise: 0.03, turn_noise: 0.003}
planner:
  max_acceleration: 1.0
  front_ibvs: {x: {limit: 0.3}, y: {limit: 0.3}, z: {limit: 0.3}}
control:
  output: velocity
  horizontal_position: {kp: 2.5, kd: 0.5, limit: 0.4, rate: 50}
  vertical_position: {kp: 2.0, limit: 0.4}
mission:
  search_radius: 0 # it may be in a room
  file: crazyflie
  leg_height: 0.02
  home: [0.0, 0.0, 0.3]
  home_tolerance: 0.15
  search_timeout: 10   # the longer it hovers blind, the further it drifts
  climb_rate: 0.3
  leg_acceleration: 0.2
  funnel: {touchdown_rate: 0.3}
  touchdown: {max_clearance: 0.04}
