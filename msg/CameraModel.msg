# What has been learnt of the bottom camera.
std_msgs/Header header
float64 frame_period  # s
float64 latency  # s from a frame's exposure to the newest state when it is seen
float64 delay  # s by which its stamps are late
geometry_msgs/Vector3 mount_error  # rad about the body's axes
float64 turn_deg  # the quarter turn, to the left, by which it differs from its configured mount
float64 readout  # s in which its shutter rolls down one focal length of rows
float64 print_scale  # the pad's size over that in its file
float64 slope  # rad by which the deck leans
