# From `alight tune --method optimise`.
# The proposed gains meet the limits
version: 1
control:
  yaw:
    kp: 1.67
    ki: 0.0
    kd: 0.0
    b: 1.0
    c: 0.0
