# Simulation on Debian 12: ROS 1, MuJoCo and Gazebo 11, by the same set-up as anywhere else.
#
#   docker build -f docker/sim.Dockerfile -t alight-sim .
#   docker run --rm --init --network none -v "$PWD/flights:/flying/flights" alight-sim world:=gazebo
FROM debian:12

COPY . /opt/alight
RUN /opt/alight/scripts/setup gazebo && apt-get clean && rm -rf /root/.cache

WORKDIR /flying
ENTRYPOINT ["/opt/alight/scripts/run"]
