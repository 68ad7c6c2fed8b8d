std_msgs/Header header
string state    # the SMACH state, and at the end its outcome
int32 attempts  # approaches begun so far
string reason   # why the state before was left
