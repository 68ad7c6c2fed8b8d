# The thrust on which the autopilot holds the vehicle up while it flies it itself.
std_msgs/Header header
float64 thrust  # 0 to 1
