# The simulator's ground truth, for scoring and reports. No flight node subscribes to it.
std_msgs/Header header
geometry_msgs/Point position
geometry_msgs/Vector3 velocity
geometry_msgs/Quaternion orientation
geometry_msgs/Point pad_position
geometry_msgs/Vector3 pad_velocity
geometry_msgs/Quaternion pad_orientation
