version: 1
vehicle:
  rotor_count: 4
  mass: 1.5
  inertia: [0.015, 0.015, 0.027]
  arm: 0.225
  thrust_to_weight: 2.2
  rotor_radius: 0.12
  rotor_lag: 0.04
  torque_ratio: 0.016
  rotor_drag: 0.15
  drag_area: 0.02
  foot_span: 0.3
  leg_height: 0.12
  mount:
    position: [0.07, 0.0, 0.0]
    yaw_deg: 0.0
    pitch_deg: 90.0
    roll_deg: 0.0
  front_mount:
    position: [0.1, 0.0, 0.0]
    yaw_deg: 0.0
    pitch_deg: 0.0
    roll_deg: 0.0
  mass_error: 0.15
  drag_error: 0.3
  take_off_height: 1.0
  estimate:
    velocity_error: 0.05
    height_error:
  sensors:
    fitted:
      - gps
      - baro
    gps:
      rate: 5.0
      latency: 0.2
      horizontal_drift: 1.5
      vertical_drift: 3.0
      drift_time: 120.0
      noise: 0.1
      velocity_noise: 0.1
      velocity_time: 0.5
    flow:
      rate: 25.0
      latency: 0.02
      position: [0.0, 0.0, 0.0]
      noise: 0.03
      gyro_noise: 0.005
      scale_error: 0.05
      quality: 0.8
      min_distance: 0.08
      max_flow: 2.5
    baro:
      rate: 100.0
      latency: 0.01
      step: 0.1
      noise: 0.1
      drift: 0.3
      drift_time: 600.0
    range:
      rate: 10.0
      latency: 0.1
      position: [0.0, 0.0, 0.0]
      min_distance: 0.2
      max_distance: 7.65
      noise: 0.01
      spikes: 0.0125
    laser:
      rate: 10.0
      latency: 0.2
      position: [0.0, 0.0, 0.0]
      fov_deg: 240.0
      beams: 683
      min_distance: 0.02
      max_distance: 4.0
      noise: 0.015
platform:
  path: line
  speed: 1.5
  radius: 15.0
  heading_deg:
  lead_in: 12.0
  heave: 0.3
  roll_deg: 6.0
  beacon: false
  size: 1.5
  height: 0.4
  position:
wind:
  speed: 6.0
  gust_share: 0.2
  gust_length: 10.0
camera:
  width: 640
  height: 480
  fov_deg: 90.0
  k1: -0.1
  rate: 30.0
  exposure: 0.004
  defocus: 0.7
  noise: 3.0
  latency: 0.06
  jitter: 0.01
  dropout: 0.05
  stamp_error: 0.005
  unreported_delay: 0.0
  mount_error_deg: 1.0
  focal_error: 0.01
front_camera:
  width: 640
  height: 480
  fov_deg: 90.0
  k1: -0.1
  rate: 30.0
  exposure: 0.004
  defocus: 0.7
  noise: 3.0
  latency: 0.06
  jitter: 0.01
  dropout: 0.05
  stamp_error: 0.005
  unreported_delay: 0.0
  mount_error_deg: 1.0
  focal_error: 0.01
markers: []
target:
room:
  walls: []
  tables: []
  people: []
faults:
  - {kind: gust, at: 3.0, below: null, within: 0.0, duration: 2.0, size: 5.0}
site: field
start: ground
placement:
  heading_deg: 0.0
  heading_error_deg: 180.0
  position_error: 0.0
time_limit: 150.0
flight:
  pad:
    dictionary: DICT_4X4_50
    size: 1.2
    markers:
      - {id: 0, size: 0.48, x: 0.31, y: 0.31, yaw_deg: 0.0}
      - {id: 1, size: 0.48, x: -0.31, y: -0.31, yaw_deg: 0.0}
      - {id: 2, size: 0.27, x: -0.36, y: 0.36, yaw_deg: 0.0}
      - {id: 3, size: 0.27, x: 0.36, y: -0.36, yaw_deg: 0.0}
      - {id: 4, size: 0.108, x: -0.12, y: 0.12, yaw_deg: 0.0}
      - {id: 5, size: 0.108, x: 0.12, y: -0.12, yaw_deg: 0.0}
      - {id: 6, size: 0.042, x: 0.0, y: 0.0, yaw_deg: 0.0}
      - {id: 7, size: 0.042, x: 0.064, y: 0.0, yaw_deg: 0.0}
      - {id: 8, size: 0.042, x: 0.0, y: 0.064, yaw_deg: 0.0}
      - {id: 9, size: 0.042, x: -0.064, y: 0.0, yaw_deg: 0.0}
      - {id: 10, size: 0.042, x: 0.0, y: -0.064, yaw_deg: 0.0}
  mount:
    position: [0.07, 0.0, 0.0]
    yaw_deg: 0.0
    pitch_deg: 90.0
    roll_deg: 0.0
  front_mount:
    position: [0.1, 0.0, 0.0]
    yaw_deg: 0.0
    pitch_deg: 0.0
    roll_deg: 0.0
  cameras:
    - bottom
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
    mount_std_deg: 3.0
    beacon_offset_std: 3.0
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
    sensors: []
    filter: kalman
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
      position: [0.0, 0.0, 0.0]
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
      position: [0.0, 0.0, 0.0]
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
    map: corner
    initial:
      x: 0.0
      y: 0.0
      yaw_deg: 0.0
      position_std: 0.3
      yaw_std_deg: 15.0
    mount:
      position: [0.0, 0.0, 0.1]
      roll_deg: 0.0
      pitch_deg: 0.0
      yaw_deg: 0.0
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
  state_source: autopilot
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
      kp: 2.0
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
    file: ''
    guidance: alight
    rate: 50.0
    leg_height: 0.12
    foot_reach: 0.18
    home: [4.0, 0.0, 6.28]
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
  geofence:
    radius: 1000.0
    ceiling: 120.0
    floor: 0.2
  bridge:
    take_off_height: 1.0
    take_off_rate: 1.0
    engage_timeout: 15.0
    command_timeout: 0.4
    link_timeout: 0.3
    pose:
      send: false
      rate: 30.0
      max_velocity_std: 0.5
      laser_timeout: 1.0
  crazyflie:
    take_off_height: 0.3
    take_off_rate: 0.4
    landing_rate: 0.3
    max_speed: 1.0
    hold_time: 2.0
    command_timeout: 0.4
    link_timeout: 0.4
    video_timeout: 1.5
    min_link_quality: 0.8
    landing_link_quality: 0.5
    take_off_voltage: 3.7
    landing_voltage: 3.1
  parrot:
    take_off_timeout: 10.0
    command_timeout: 0.3
    link_timeout: 0.5
    take_off_battery: 0.25
    landing_battery: 0.15
    video_latency: 0.12
    switch_time: 0.6
  snapshot_rate: 10.0
