# Where the mission wants the body. Where x and y, or z, are NaN, the velocity alone is flown.
std_msgs/Header header
string reference  # world; or the world's axes, moving with the pad's centre: pad for IBVS, deck for the look-ahead law
geometry_msgs/Point position
float64 yaw
geometry_msgs/Vector3 velocity
geometry_msgs/Vector3 acceleration
