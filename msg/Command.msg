# A yaw rate and a velocity. Unless they are NaN, the attitude and thrust are flown in the velocity's place.
std_msgs/Header header
float64 yaw_rate
geometry_msgs/Quaternion orientation
float64 thrust  # 0 to 1
geometry_msgs/Vector3 velocity
