std_msgs/Header header
bool armed
string mode    # grounded, taking_off, following, holding, landing or pilot
string detail  # why, in words
