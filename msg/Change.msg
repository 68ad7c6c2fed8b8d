# Settings to change in flight.
std_msgs/Header header
string settings  # JSON, in the shape of a config file
