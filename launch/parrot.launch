<!--
  The stack on a Parrot drone. Only alight/start or alight/fly makes it take off.
  Start the driver first, in a terminal of its own: Ctrl-C here lands through it, so it has to outlive this launch.
-->
<launch>
  <arg name="model" default="ardrone" doc="ardrone or bebop. Its profile is the one of that name."/>
  <!-- A look-up, so that any other model is refused. -->
  <arg name="namespace" default="$(eval {'ardrone': '', 'bebop': 'bebop'}[model])" doc="Where the driver's topics are."/>
  <arg name="driver" default="$(arg model)_driver" doc="The driver's node there, whose parameters scale cmd_vel."/>
  <arg name="config" default="" doc="A flight config file, to lay over the profile."/>
  <arg name="set" default="" doc="KEY=VALUE changes to it, with spaces between."/>
  <arg name="mission" default="" doc="What alight/start flies: a shipped name or a file. By default, the landing."/>
  <arg name="out" default="" doc="The folder for the bag and the report; by default a new one in flights/."/>
  <arg name="rviz" default="false" doc="Open RViz."/>

  <!-- The mission is quoted twice: as one of the changes in `set`, and then as a YAML string. -->
  <arg name="_mission" value='"mission.file=\"$(arg mission)\""' unless="$(eval mission == '')"/>
  <arg name="_mission" value="" if="$(eval mission == '')"/>

  <node pkg="alight" type="settings" name="settings" output="screen">
    <param name="profile" type="str" value="$(arg model)"/>
    <param name="config" type="str" value="$(arg config)"/>
    <param name="set" type="str" value="$(arg set) $(arg _mission)"/>
  </node>
  <node pkg="alight" type="parrot" name="parrot" output="screen">
    <param name="model" type="str" value="$(arg model)"/>
    <param name="namespace" type="str" value="$(arg namespace)"/>
    <param name="driver" type="str" value="$(arg driver)"/>
  </node>
  <node pkg="alight" type="parrot" name="guard" output="screen">
    <param name="model" type="str" value="$(arg model)"/>
    <param name="namespace" type="str" value="$(arg namespace)"/>
    <param name="guard" value="parrot"/>
  </node>
  <!-- Only the camera in use sends frames, so it is the bridge that checks the video, and not the mission. -->
  <param name="mission/one_camera_at_a_time" value="true"/>
  <include file="$(find alight)/launch/stack.launch">
    <arg name="out" value="$(arg out)"/>
    <arg name="rviz" value="$(arg rviz)"/>
  </include>
</launch>
