"""Flying on the wall clock without ROS, and the Crazyflie's radio."""
