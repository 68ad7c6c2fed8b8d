# A yaw rate and a velocity. Unless they are NaN, the attitude and thrust are flown in the velocity's place.
# An attitude without a thrust is for a vehicle that takes a tilt and a climb rate. Others fly the velocity.
std_msgs/Header header
float64 yaw_rate
geometry_msgs/Quaternion orientation
float64 thrust  # 0 to 1
geometry_msgs/Vector3 velocity
