# Tuned mount.yaw_deg from 0.0 to 90.0
# Tuned control.yaw.kp from 2.0 to 2.5
version: 1
mount:
  position:
  - 0.07
  - 0.0
  - 0.0
  yaw_deg: 90.0
  pitch_deg: 90.0
  roll_deg: 0.0
perception:
  corner_std: 0.4
  max_residual: 3.0
image_state:
  variant: constant_velocity
  level: true
  rate: 50.0
  max_coast: 0.3
  acceleration_noise: 0.5
  attitude_std_deg: 0.3
  gate: 8.0
tracker:
  models:
    steady:
      jerk: 0.25
      turn: 0.01
      heave: 0.02
      roll: 0.003
      lasts: 8.0
    manoeuvre:
      jerk: 2.0
      turn: 0.6
      heave: 0.2
      roll: 0.02
      lasts: 0.5
    swell:
      jerk: 0.25
      turn: 0.02
      heave: 0.25
      roll: 0.05
      lasts: 20.0
  acceleration_noise: 0.25
  heave_noise: 0.12
  turn_noise: 0.005
  attitude_std_deg: 0.15
  attitude_drift_deg: 0.3
  position_std: 0.0015
  slope_std_deg: 2.0
  delay_std: 0.05
  beacon_std: 0.15
  beacon_velocity_std: 0.15
  gate: 7.0
  max_rejections: 5
  max_coast: 5.0
  front:
    filter: kalman
    window: 5
    decay: 0.85
    max_unseen: 8
    acceleration_noise: 0.25
    turn_noise: 0.05
    lean_std_deg: 5.0
    attitude_std_deg: 0.4
    position_std: 0.004
    gate: 5.0
    max_doubts: 5
    memory: 5.0
estimator:
  theta: 0.5
  rate: 50.0
  smoothing: 0.1
  max_correction: 1.0
  rewind_rate: 80.0
  imu:
    noise: 0.08
    bias: 0.2
    bias_drift: 0.005
    tilt_error_deg: 1.0
    tilt_time: 5.0
    heading_error_deg: 3.0
    heading_drift_deg: 0.2
  gps:
    noise: 1.0
    vertical_noise: 3.0
    velocity_noise: 0.4
    gate: 5.0
    patience: 15.0
    delay: 0.0
  flow:
    noise: 0.04
    min_quality: 0.2
    scale_error: 0.05
    min_distance: 0.3
    position:
    - 0.0
    - 0.0
    - 0.0
    gate: 5.0
    patience: 2.0
    delay: 0.0
  baro:
    noise: 0.5
    drift: 0.03
    gate: 5.0
    patience: 2.0
    delay: 0.0
  range:
    noise: 0.03
    max_tilt_deg: 35.0
    roughness: 0.05
    step_readings: 3
    standing_height: 0.12
    position:
    - 0.0
    - 0.0
    - 0.0
    gate: 5.0
    patience: 2.0
    delay: 0.0
  laser:
    noise: 0.01
    yaw_noise_deg: 0.5
    gate: 5.0
    patience: 1.0
    delay: 0.0
laser:
  noise: 0.015
  floor_margin: 0.15
  ransac:
    trials: 80
    min_points: 6
    min_length: 0.4
    max_lines: 6
    seed: 0
  gate: 3.0
  min_agreement: 0.4
  search_radius: 4.0
  motion:
    drift: 0.05
    yaw_drift_deg: 2.0
    slip: 0.05
    speed: 1.0
    turn_rate_deg: 45.0
planner:
  rendezvous:
    gain: 2.5
    vertical_gain: 0.8
    response: 5.0
    look_ahead: 0.17
    slip_time: 0.5
    braking: 1.5
    max_acceleration: 3.5
    max_speed: 18.0
    max_climb: 1.5
  ibvs:
    interaction: measured
    x:
      gain: 1.6
      limit: 1.5
    y:
      gain: 1.6
      limit: 1.5
    z:
      gain: 0.8
      limit: 1.0
  front_ibvs:
    interaction: measured
    x:
      gain: 1.2
      limit: 1.0
    y:
      gain: 1.2
      limit: 1.0
    z:
      gain: 0.9
      limit: 1.0
  feed_forward: 1.0
  max_acceleration: 2.5
  max_feature_age: 0.1
  goal_timeout: 0.5
control:
  output: attitude
  horizontal_position:
    kp: 0.9
    ki: 0.0
    kd: 0.0
    b: 1.0
    c: 0.0
    reference_filter: 0.0
    derivative_filter: 0.05
    anti_windup: 5.0
    limit: 2.0
    rate: 25.0
    blend_time: 0.15
    enabled: true
  vertical_position:
    kp: 1.2
    ki: 0.0
    kd: 0.0
    b: 1.0
    c: 0.0
    reference_filter: 0.0
    derivative_filter: 0.05
    anti_windup: 5.0
    limit: 2.0
    rate: 25.0
    blend_time: 0.15
    enabled: true
  horizontal_speed:
    kp: 3.6
    ki: 1.3
    kd: 0.4
    b: 0.9
    c: 0.0
    reference_filter: 0.0
    derivative_filter: 0.03
    anti_windup: 5.0
    limit: 8.0
    rate: 50.0
    blend_time: 0.15
    enabled: true
  vertical_speed:
    kp: 5.0
    ki: 2.0
    kd: 0.0
    b: 0.91
    c: 0.0
    reference_filter: 0.0
    derivative_filter: 0.05
    anti_windup: 5.0
    limit: 4.0
    rate: 50.0
    blend_time: 0.15
    enabled: true
  yaw:
    kp: 2.5
    ki: 0.0
    kd: 0.0
    b: 1.0
    c: 0.0
    reference_filter: 0.0
    derivative_filter: 0.05
    anti_windup: 5.0
    limit: 1.0
    rate: 25.0
    blend_time: 0.15
    enabled: true
  velocity_lag: 0.4
  max_tilt_deg: 40.0
  hover_thrust: 0.455
  hover_memory: 2.0
  drag_filter: 0.4
  setpoint_timeout: 0.5
mission:
  rate: 50.0
  leg_height: 0.12
  foot_reach: 0.18
  home:
  - 0.0
  - 0.0
  - 6.0
  home_tolerance: 0.5
  take_off_timeout: 45.0
  home_timeout: 90.0
  leg_acceleration: 1.0
  search_wait: 25.0
  search_radius: 6.0
  search_speed: 1.0
  search_timeout: 60.0
  lock_speed_std: 0.3
  lost_after: 0.4
  retry_after: 1.5
  align_speed: 2.0
  align_timeout: 20.0
  align_yaw: false
  align_offset_deg: 0.0
  intercept_timeout: 90.0
  view_deg: 15.0
  funnel:
    throat_radius: 0.08
    slope: 0.3
    max_rate: 1.5
    touchdown_rate: 0.5
    braking: 0.5
  descent_timeout: 30.0
  commit_height: 0.14
  commit_offset: 0.012
  max_commit_offset: 0.12
  commit_speed: 0.25
  max_rocking_deg: 2.0
  commit_patience: 5.0
  wave_off_offset: 0.25
  wave_off_speed: 0.5
  touchdown:
    max_clearance: 0.1
    stall_share: 0.4
    confirm_time: 0.06
  retry_height: 2.5
  climb_rate: 1.2
  pursuit_time: 6.0
  max_attempts: 4
  on_give_up: hold
  supervisor:
    laser_timeout: 0.7
    laser_patience: 3.0
    max_position_std: 5.0
    max_velocity_std: 1.0
    low_battery: 0.2
    critical_battery: 0.08
    keep_clear: 3.0
    take_back_within: 10.0
    take_back_mavlink: false
  rover_pid:
    rate: 10.0
    still:
      kp: 0.3
      ki: 0.002
      kd: 0.01
    moving:
      kp: 0.4
      ki: 0.04
      kd: 0.005
    descent:
      kp: 0.001
      ki: 0.008
      kd: 0.0
    schedule: auto
    moving_speed: 0.3
    drop_height: 0.7
    drop_offset: 0.1
    drop_rate: 1.2
    home_after: 6.7
    timeout: 90.0
