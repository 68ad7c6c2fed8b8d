# Two options of the Crazyflie thesis, to lay over the profile `crazyflie`. The gains are Alight's.
version: 1
tracker:
  front: {filter: moving_average, window: 5}
control:
  # Proportional on measurement: only the integral acts on a change of the reference.
  horizontal_position: {b: 0.0, kp: 3.0, ki: 2.5, kd: 0.6}
