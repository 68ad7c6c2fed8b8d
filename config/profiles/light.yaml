# For a small computer, such as a BeagleBone. With it, onboard.launch asks the camera for 320x240 at 15 Hz.
version: 1
snapshot_rate: 0.5
image_state: {rate: 25}
# The autopilot closes the speed loops, so a late command costs less.
control: {output: velocity}
mission:
  rate: 20
  # With half the pixels, the pad is found from half the height.
  home: [0, 0, 3]
