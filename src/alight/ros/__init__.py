"""One thin module for each node: the only code that imports rospy."""
