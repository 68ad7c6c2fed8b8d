# The gains and plain law of Rucci's thesis, as it flew them in simulation (tables 5-1 to 5-8). See docs/how-it-works/theses.md.
# Its derivative filters are given as a corner N in rad/s; derivative_filter is 1 / N.
version: 1
image_state:
  level: false # a tilt of the camera passes for motion of the pad
  rate: 30
  max_coast: 2.67 # 80 frames at 30 Hz
  gate: 100 # it rejects no detection
planner:
  feed_forward: 0
  max_acceleration: 20 # it has no such limit
  ibvs:
    interaction: desired
    x: {gain: 0.7, limit: 1}
    y: {gain: 0.7, limit: 1}
    z: {gain: 0.15, limit: 1}
  front_ibvs:
    interaction: desired
    x: {gain: 0.6, limit: 1}
    y: {gain: 0.6, limit: 1}
    z: {gain: 0.4, limit: 1}
control:
  output: attitude
  # These three have Alight's units. N = 1.73.
  horizontal_position: {rate: 10, kp: 1, ki: 0, kd: 0.5, b: 1, c: 0, derivative_filter: 0.578, limit: 1}
  vertical_position: {rate: 10, kp: 1, ki: 0, kd: 0, b: 1, c: 0, limit: 1}
  yaw: {rate: 10, kp: 0.5, ki: 0, kd: 0, b: 1, c: 0, limit: 0.4}
  # Its output is a tilt in radians, so the gains and the limit are multiplied by g.
  horizontal_speed:
    rate: 30
    kp: 2.481 # 0.253
    ki: 1.128 # 0.115
    kd: -0.245 # -0.025
    b: 0.55
    c: 1.73
    derivative_filter: 0.291 # N = 3.439
    anti_windup: 10
    limit: 1.961 # 0.2 rad
  # Tuned on a model whose input is m/s², and so taken unchanged. The thesis sends the output on as a share of full
  # thrust, times a factor that it does not give. With a factor of 1 the gains would be 21.6 times these on the f450
  # (2.2 g at full thrust), and its rotor lag and link delay would leave no phase margin: the thrust rings at 3 Hz.
  vertical_speed:
    rate: 30
    kp: 2.014
    ki: 0.502
    kd: -0.331
    b: 0.574
    c: 1.208
    derivative_filter: 0.334 # N = 2.99
    anti_windup: 10
    limit: 9.81 # down to no thrust
  max_tilt_deg: 16.2 # 0.2 rad about both axes
  drag_filter: 0 # no drag is cancelled
  hover_memory: 0 # the integral alone finds the weight
mission:
  guidance: ibvs
  funnel: {max_rate: 1} # it limits every speed to 1 m/s
