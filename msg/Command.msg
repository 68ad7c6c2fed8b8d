# A yaw rate, with either an attitude and thrust or a velocity. The other is NaN.
std_msgs/Header header
float64 yaw_rate
geometry_msgs/Quaternion orientation
float64 thrust  # 0 to 1
geometry_msgs/Vector3 velocity
