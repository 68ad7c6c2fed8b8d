# The pad's motion in the world frame, stamped at the last news of it.
std_msgs/Header header
geometry_msgs/Point position
geometry_msgs/Vector3 velocity
float64 heading       # of the pad's x axis, rad from east
float64 turn_rate     # rad/s
float64 position_std  # horizontal, m
float64 velocity_std  # horizontal, m/s
string pad            # its fingerprint
geometry_msgs/Vector3 surge        # its acceleration, beside that of its turn
float64 swell                      # the angular frequency of its heaving, rad/s
float64 unseen                     # s from the last sighting to the stamp; infinite if only its beacon is known
geometry_msgs/Vector3 lean         # the level part of its normal
geometry_msgs/Vector3 lean_rate
float64 manoeuvre                  # the chance that its motion has just changed
float64 delay                      # how late the bottom camera's stamps are found to be, s
geometry_msgs/Vector3 mount_error  # how that camera is found to be turned, about the body's axes, rad
