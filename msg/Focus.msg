# Which camera to look through, and for what.
std_msgs/Header header
string camera  # bottom or front
string pad     # a pad as JSON; if empty, the one in the settings
