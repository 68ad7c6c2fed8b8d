cmake_minimum_required(VERSION 3.12)
project(alight)

find_package(catkin REQUIRED COMPONENTS geometry_msgs message_generation std_msgs)
catkin_python_setup()

add_message_files(DIRECTORY msg)
add_service_files(DIRECTORY srv)
generate_messages(DEPENDENCIES geometry_msgs std_msgs LANGS genpy gencpp)
catkin_package(CATKIN_DEPENDS geometry_msgs message_runtime std_msgs)

# The stages' nodes, from their registrations. Those are read as text, so that building needs none of Alight's libraries.
set(registry src/alight/mission/settings.py)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${registry})
file(READ ${registry} text)
string(REGEX MATCHALL "= stage\\([ \n]*\"[a-z0-9_]+\"" stages "${text}")
list(TRANSFORM stages REPLACE "^[^\"]*\"(.*)\"$" "\\1")
list(REMOVE_DUPLICATES stages)

set(stage_nodes "")
foreach(node ${stages})
  string(APPEND stage_nodes "  <node pkg=\"alight\" type=\"${node}\" name=\"${node}\" output=\"screen\"/>\n")
endforeach()
set(stages_launch ${CATKIN_DEVEL_PREFIX}/${CATKIN_PACKAGE_SHARE_DESTINATION}/launch/stages.launch)
configure_file(cmake/stages.launch.in ${stages_launch} @ONLY)
install(FILES ${stages_launch} DESTINATION ${CATKIN_PACKAGE_SHARE_DESTINATION}/launch)

# Each node is started by the interpreter that catkin was given.
foreach(module ${stages} bridge camera crazyflie guard mission parrot recorder replay settings view
               sim.parrot_driver sim.simulator)
  string(REPLACE "sim." "" node ${module})
  set(program ${CATKIN_DEVEL_PREFIX}/${CATKIN_PACKAGE_BIN_DESTINATION}/${node})
  configure_file(cmake/node.in ${program} @ONLY)
  install(PROGRAMS ${program} DESTINATION ${CATKIN_PACKAGE_BIN_DESTINATION})
endforeach()

set(program ${CATKIN_DEVEL_PREFIX}/${CATKIN_GLOBAL_BIN_DESTINATION}/alight)
configure_file(cmake/alight.in ${program} @ONLY)
install(PROGRAMS ${program} DESTINATION ${CATKIN_GLOBAL_BIN_DESTINATION})

execute_process(COMMAND ${PYTHON_EXECUTABLE} -c "import rosbags, smach; from pydantic import field_validator"
                RESULT_VARIABLE lacks_libraries OUTPUT_QUIET ERROR_QUIET)
if(lacks_libraries)
  message(WARNING "${PYTHON_EXECUTABLE} lacks Alight's libraries, so no node will start. Install them with:\n"
                  "  ${PYTHON_EXECUTABLE} -m pip install -r ${PROJECT_SOURCE_DIR}/config/requirements-ros.txt\n"
                  "docs/start/install.md says what to do where pip refuses.")
endif()

install(DIRECTORY config gazebo launch models worlds DESTINATION ${CATKIN_PACKAGE_SHARE_DESTINATION})
