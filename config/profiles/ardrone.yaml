# Parrot's AR.Drone 2.0, within the limits of ardrone_autonomy's sample launch file: 0.21 rad and 0.7 m/s.
version: 1
cameras: [bottom, front]
mount: {position: [0.0, -0.02, 0.0], pitch_deg: 90}
front_mount: {position: [0.21, 0.0, 0.0], pitch_deg: 0}
control:
  # The drone takes a climb rate, and flies it by itself.
  vertical_speed: {enabled: false}
  max_tilt_deg: 12
  horizontal_position: {limit: 1.0}
  vertical_position: {limit: 0.7}
  horizontal_speed: {kp: 3.0, ki: 1.0, kd: 0.3, b: 0.89, limit: 2.0}
planner:
  rendezvous: {gain: 1.8, response: 4, braking: 0.8, max_acceleration: 1.5, max_speed: 3, max_climb: 0.7}
mission:
  search_radius: 0 # it may be in a room
  leg_height: 0.06
  home: [0.0, 0.0, 2.0]
  climb_rate: 0.7
  funnel: {max_rate: 0.7}
