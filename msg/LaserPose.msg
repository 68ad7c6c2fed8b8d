# The body on the line map, by one scan alone, stamped as the scan is.
std_msgs/Header header
float64 x
float64 y
float64 yaw
float64[9] information  # the inverse covariance of x, y and yaw: zero along a direction that the scan does not fix
string walls            # located, one_direction or lost
int32 matches           # lines of the scan that lie on the map's
