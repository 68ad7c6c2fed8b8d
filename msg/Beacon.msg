# Where a beacon puts the pad, in the frame of the state that is flown by. What it does not give is NaN.
Header header
geometry_msgs/Point position  # m. The tracker learns a steady offset.
geometry_msgs/Vector3 velocity  # m/s
