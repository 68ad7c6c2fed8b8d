# Alight's own estimate of the body: a VehicleState, and how far it can be trusted.
std_msgs/Header header
geometry_msgs/Point position
geometry_msgs/Vector3 velocity
geometry_msgs/Quaternion orientation
geometry_msgs/Vector3 angular_velocity  # body frame (FLU), rad/s
geometry_msgs/Vector3 specific_force    # body frame, m/s^2: +9.8 on z at rest
float64 horizontal_std  # m
float64 vertical_std    # m
float64 velocity_std    # m/s, horizontal
float64 heading_offset  # its yaw less the autopilot's, rad
float64 ground          # the height of what the range finder sees, m
string detail           # which sensors are silent or rejected, in words
