# Whether one of the autopilot's streams can be flown by. A fault is repeated for as long as it lasts.
std_msgs/Header header
string stream  # state_rate, accelerometer or position
string fault   # what is wrong, in words; empty once it is sound again
