# What the controller follows. NaN stops a position or yaw module; the rates are fed forward.
std_msgs/Header header
geometry_msgs/Point position
geometry_msgs/Vector3 velocity
geometry_msgs/Vector3 acceleration
float64 yaw
float64 yaw_rate
