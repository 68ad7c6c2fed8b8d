# What the mission asks of the vehicle, repeated until the status shows it done.
std_msgs/Header header
string action  # take_off, take_over, hold, land, precision_land or disarm (which stops the motors at once)
