# The autopilot's estimate of the body, in the world frame (ENU).
std_msgs/Header header
geometry_msgs/Point position
geometry_msgs/Vector3 velocity
geometry_msgs/Quaternion orientation
geometry_msgs/Vector3 angular_velocity  # body frame (FLU), rad/s
geometry_msgs/Vector3 specific_force    # body frame, m/s^2: +9.8 on z at rest
