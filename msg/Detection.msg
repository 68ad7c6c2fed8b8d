# What one frame showed, stamped as the frame is. The pose is in the optical frame, and NaN without a pad.
std_msgs/Header header
Marker[] markers
geometry_msgs/Point position
geometry_msgs/Quaternion orientation
float64[36] covariance      # of position, then of small rotations about the optical axes
float64 reprojection_error  # RMS, pixels
string camera               # bottom or front
string pad                  # the fingerprint of the pad that was looked for
