"""Live cameras, without ROS. Each is handed its clock."""
