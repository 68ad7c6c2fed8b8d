# Castelo's thesis (2021): its law, pad and camera, and a rover at 1 m/s in still air.
version: 1
extends: rover
config: rover-thesis
wind: {speed: 0.0}
# As in the thesis, the rover drives along the long side of the image.
platform: {heading_deg: 0}
placement: {heading_deg: 90, heading_error_deg: 0}
camera: {width: 1280, height: 720, fov_deg: 60.0}
flight: {pad: thesis}
