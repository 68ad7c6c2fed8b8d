std_msgs/Header header
string state    # the SMACH state, and at the end its outcome
int32 attempts  # approaches begun so far
string reason   # why the state before was left
int32 task      # the task that is being flown, counted from 1
int32 tasks     # how many the mission has; 0 for the plain landing
geometry_msgs/Vector3 origin  # where the flight began, from which the mission's points are measured
string phase  # search, paused or other
