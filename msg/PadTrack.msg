# The pad's motion in the world frame, stamped at its last sighting.
std_msgs/Header header
geometry_msgs/Point position
geometry_msgs/Vector3 velocity
float64 heading       # of the pad's x axis, rad from east
float64 turn_rate     # rad/s
float64 position_std  # horizontal, m
float64 velocity_std  # horizontal, m/s
string pad            # its fingerprint
