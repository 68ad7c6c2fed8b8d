<!-- The vehicle, for PX4 or ArduCopter: MAVROS, the bridge and its guard. Nothing here arms it. -->
<launch>
  <arg name="fcu_url" doc="Where the autopilot is, such as /dev/ttyTHS1:921600."/>
  <arg name="gcs_url" default="" doc="Where to forward MAVLink for a ground station, if anywhere."/>

  <node pkg="mavros" type="mavros_node" name="mavros" respawn="true">
    <rosparam command="load" file="$(find alight)/config/mavros.yaml"/>
    <param name="fcu_url" value="$(arg fcu_url)"/>
    <param name="gcs_url" type="str" value="$(arg gcs_url)"/>
  </node>
  <node pkg="alight" type="bridge" name="bridge" output="screen"/>
  <node pkg="alight" type="guard" name="guard" output="screen"/>
</launch>
