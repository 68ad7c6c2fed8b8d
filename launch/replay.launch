<!-- What `alight replay` does, but with `rosbag play` and the estimator's node. It ends with the bag. -->
<launch>
  <arg name="bag" doc="A ROS 1 bag, or a flight's folder."/>
  <arg name="csv" default="" doc="The file for the estimates; by default one in a new folder in flights/."/>
  <arg name="use" default="" doc="Of gps,flow,baro,range; by default all that the bag has."/>
  <arg name="filter" default="" doc="kalman, hinf or fixed_gain."/>
  <arg name="topics" default="" doc="SENSOR=NAME choices among the bag's topics, with spaces between."/>
  <arg name="config" default="" doc="A flight config file, or a shipped profile's name."/>
  <arg name="set" default="" doc="KEY=VALUE changes to it, with spaces between."/>
  <arg name="speed" default="1" doc="How fast to play, as a multiple of real time."/>
  <arg name="end_with_bag" default="true" doc="End the launch when the file is written."/>

  <!-- In a namespace, and with no clock, so that a vehicle on the same master hears none of it. -->
  <group ns="replay">
    <node pkg="alight" type="estimator" name="estimator" output="screen" required="true">
      <param name="warn_of_silence" value="false"/>
    </node>
    <node pkg="alight" type="replay" name="player" output="screen" required="$(arg end_with_bag)">
      <param name="bag" type="str" value="$(arg bag)"/>
      <param name="csv" type="str" value="$(arg csv)"/>
      <param name="use" type="str" value="$(arg use)"/>
      <param name="filter" type="str" value="$(arg filter)"/>
      <param name="topics" type="str" value="$(arg topics)"/>
      <param name="config" type="str" value="$(arg config)"/>
      <param name="set" type="str" value="$(arg set)"/>
      <param name="speed" type="double" value="$(arg speed)"/>
    </node>
  </group>
</launch>
