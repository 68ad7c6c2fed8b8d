# Parrot's Bebop. Its odometry comes at 5 Hz, so the loops are slow. The lens's place is estimated: measure yours.
version: 1
cameras: [bottom, front]
# One fisheye lens, whose picture is cut out at these pitches. 83° is as far down as the driver goes.
mount: {position: [0.1, 0.0, 0.0], pitch_deg: 83}
front_mount: {position: [0.1, 0.0, 0.0], pitch_deg: 0}
control:
  vertical_speed: {enabled: false}
  max_tilt_deg: 12
  drag_filter: 0 # it sends no accelerometer
  horizontal_position: {kp: 0.5, limit: 1.0}
  vertical_position: {kp: 0.8, limit: 0.7}
  horizontal_speed: {kp: 1.6, ki: 0.3, kd: 0, b: 0.88, limit: 2.0}
  yaw: {kp: 1.2}
mission:
  search_radius: 0 # it may be in a room
  guidance: ibvs # the look-ahead law needs a faster state
  leg_height: 0.05
  home: [0.0, 0.0, 2.0]
  climb_rate: 0.7
  funnel: {max_rate: 0.7}
parrot: {command_timeout: 0.6, link_timeout: 0.8, switch_time: 1.0}
