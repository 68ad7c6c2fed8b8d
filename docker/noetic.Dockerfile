# For the vehicle: ROS Noetic with MAVROS, smach_ros and rqt from packages. The base image exists for arm64, so
# this builds on a Jetson as on a PC. Alight does not use the GPU.
#
#   docker build -f docker/noetic.Dockerfile -t alight .
#   docker run --rm -it --init --network host --device /dev/ttyTHS1 --device /dev/video0 \
#     -v "$PWD:/flying" alight roslaunch alight onboard.launch fcu_url:=/dev/ttyTHS1:921600
FROM ros:noetic-ros-base

RUN apt-get update && DEBIAN_FRONTEND=noninteractive apt-get install -y --no-install-recommends \
      geographiclib-tools ros-noetic-mavros ros-noetic-mavros-extras ros-noetic-rqt-gui ros-noetic-rqt-image-view \
      ros-noetic-rqt-plot ros-noetic-rqt-reconfigure ros-noetic-smach-ros wget \
    && geographiclib-get-geoids egm96-5

COPY . /opt/alight
# The set-up goes on without ROS where it has to, which here would be a fault.
RUN test "$(/opt/alight/scripts/setup)" = noetic && apt-get clean && rm -rf /root/.cache

WORKDIR /flying
ENTRYPOINT ["/bin/bash", "-c", "source /opt/alight/scripts/env.bash && exec \"$@\"", "alight"]
CMD ["bash"]
