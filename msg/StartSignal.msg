# The pilot asks for a landing from where the vehicle is, or calls it off.
std_msgs/Header header
string starter  # switch, return, land_item, or none to call it off
