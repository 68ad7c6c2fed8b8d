cmake_minimum_required(VERSION 3.10)
project(alight)

find_package(catkin REQUIRED COMPONENTS geometry_msgs message_generation std_msgs)
catkin_python_setup()

add_message_files(DIRECTORY msg)
add_service_files(DIRECTORY srv)
generate_messages(DEPENDENCIES geometry_msgs std_msgs LANGS genpy gencpp)
catkin_package(CATKIN_DEPENDS geometry_msgs message_runtime std_msgs)

# Each node is a module of alight.ros, started by the interpreter that catkin was given.
foreach(node bridge camera controller crazyflie estimator guard image_state mission parrot parrot_driver perception planner
             recorder replay settings simulator tracker view)
  set(program ${CATKIN_DEVEL_PREFIX}/${CATKIN_PACKAGE_BIN_DESTINATION}/${node})
  configure_file(cmake/node.in ${program} @ONLY)
  install(PROGRAMS ${program} DESTINATION ${CATKIN_PACKAGE_BIN_DESTINATION})
endforeach()

install(DIRECTORY config gazebo launch models worlds DESTINATION ${CATKIN_PACKAGE_SHARE_DESTINATION})
