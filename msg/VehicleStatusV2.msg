std_msgs/Header header
bool armed
string mode    # grounded, taking_off, following, holding, landing or pilot
string detail  # why, in words
float64 battery  # the share of the charge that is left; NaN if unknown
string cause  # why it stopped following Alight: command_timeout, link_lost or other
