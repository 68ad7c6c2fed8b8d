# The tour on the drone that the IBVS thesis flew. Its lenses are 64° and 92° across the diagonal.
version: 1
extends: tour
config: ardrone
vehicle: ardrone
camera: {width: 640, height: 360, fov_deg: 57}
front_camera: {width: 640, height: 360, fov_deg: 84}
flight:
  mission: {home: [0.0, 0.0, 1.3]}
  parrot: {video_latency: 0.06} # that of the simulated cameras
