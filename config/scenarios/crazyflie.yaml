# The Crazyflie thesis's trial: a marker stands on the floor 1.5 m ahead, turned 30° to one side or the other.
version: 1
config: crazyflie
vehicle: crazyflie
platform: {path: none}
wind: {speed: 0.0}
placement: {heading_deg: 0, heading_error_deg: 10}
markers:
  - {pad: upright, position: [1.5, 0.0, 0.14], facing_deg: 180, either_side_deg: 30}
target: {marker: 0, offset: 0.15}
# f = 248 px. So short a lens cannot have k1 = -0.1: its image would fold back before the corners.
front_camera: {fov_deg: 110.42, k1: -0.05, latency: 0.1, noise: 8}
time_limit: 90
