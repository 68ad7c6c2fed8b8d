# The pad as a level camera at the body's centre would see it.
std_msgs/Header header
float64 x        # centre, normalised image coordinates
float64 y
float64 scale    # size in the image of one metre on the pad: the inverse of its depth
float64 heading  # the top of the bottom camera's image, or the front one's line of sight, rad from east
string camera    # bottom or front
