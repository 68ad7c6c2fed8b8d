# The vehicle `hexa` indoors: it flies by its laser, sonar and barometer.
version: 1
state_source: estimator
estimator:
  sensors: [baro, range, laser]
  imu: {noise: 0.03}
  baro: {noise: 0.05, drift: 0.02}
  range: {noise: 0.01, standing_height: 0.15, position: [0.0, 0.0, -0.05]}
laser:
  mount: {position: [0.0, 0.0, 0.1]}
control:
  hover_thrust: 0.43
  # Stiffer than outdoors, since the laser's position is good to a centimetre and the walls are near.
  horizontal_position: {kp: 2.0, rate: 50}
  horizontal_speed: {kp: 5.0, ki: 2.0, kd: 0.6, b: 1.0, limit: 7.0}
  vertical_position: {kp: 2.0}
  drag_filter: 0.1
mission: {leg_height: 0.15, search_radius: 0}
