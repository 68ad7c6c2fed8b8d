<!-- The flight stack. It needs a camera, a vehicle, and a node that publishes alight/settings. -->
<launch>
  <arg name="start" default="false" doc="Take off at once, without a call to alight/start. For simulation only."/>
  <arg name="out" default="" doc="The folder for the bag and the report; by default a new one in flights/."/>
  <arg name="end_with_recording" default="false" doc="End the launch when the recorder ends."/>
  <arg name="view" default="true" doc="Publish TF and markers, which RViz needs."/>
  <arg name="rviz" default="false" doc="Open RViz."/>
  <arg name="pad_fix" default="pad/fix" doc="The topic of the pad's beacon, if it has one."/>
  <arg name="pad_velocity" default="pad/velocity" doc="The topic of the pad's velocity, east, north and up."/>
  <arg name="own_fix" default="mavros/global_position/global" doc="The topic of the drone's own place on Earth."/>

  <remap from="pad/fix" to="$(arg pad_fix)"/>
  <remap from="pad/velocity" to="$(arg pad_velocity)"/>
  <remap from="mavros/global_position/global" to="$(arg own_fix)"/>

  <!-- The build writes this file, with a node for each registered stage. -->
  <include file="$(find alight)/launch/stages.launch"/>
  <node pkg="alight" type="mission" name="mission" output="screen">
    <param name="start" type="bool" value="$(arg start)"/>
  </node>
  <node pkg="alight" type="recorder" name="recorder" output="screen" required="$(arg end_with_recording)">
    <param name="out" type="str" value="$(arg out)"/>
  </node>
  <node if="$(arg view)" pkg="alight" type="view" name="view" output="screen"/>
  <node if="$(arg rviz)" pkg="rviz" type="rviz" name="rviz" args="-d $(find alight)/config/rviz/landing.rviz"/>
</launch>
