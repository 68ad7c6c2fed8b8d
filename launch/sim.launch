<!-- One simulated flight through the real nodes. It ends once the flight is scored and its report written. -->
<launch>
  <arg name="scenario" default="rover" doc="A shipped scenario's name, or a YAML file."/>
  <arg name="seed" default="0" doc="Draws the start, the wind and the model errors."/>
  <arg name="mission" default="" doc="A shipped mission's name, or a YAML file, in place of the scenario's."/>
  <arg name="config" default="" doc="A shipped profile's name, or a flight config file, to lay over the scenario's."/>
  <arg name="set" default="" doc="KEY=VALUE changes to the scenario, with spaces between."/>
  <arg name="out" default="" doc="The folder for the result, bag and report; by default a new one in flights/."/>
  <arg name="world" default="mujoco" doc="The physics and the renderer: mujoco or gazebo."/>
  <arg name="gui" default="false" doc="Open Gazebo's window."/>
  <arg name="autopilot" default="builtin" doc="What flies the attitude: builtin, px4, ardupilot, crazyflie or ardrone."/>
  <arg name="speed" default="1" doc="The most that simulated time may run, as a multiple of real time."/>
  <arg name="rviz" default="false" doc="Open RViz."/>
  <arg name="start" default="true" doc="Take off at once. A scenario that has a pilot needs false."/>
  <arg name="end_with_recording" default="true" doc="End the launch when the recorder ends."/>

  <!-- Both are settings. Each is quoted twice: as one of the changes in `set`, and then as a YAML string. -->
  <arg name="_config" value='"config=\"$(arg config)\""' unless="$(eval config == '')"/>
  <arg name="_config" value="" if="$(eval config == '')"/>
  <arg name="_mission" value='"flight.mission.file=\"$(arg mission)\""' unless="$(eval mission == '')"/>
  <arg name="_mission" value="" if="$(eval mission == '')"/>

  <arg name="_parrot" value="$(eval autopilot == 'ardrone')"/>

  <param name="/use_sim_time" value="true"/>
  <node pkg="alight" type="simulator" name="simulator" output="screen" required="true">
    <param name="scenario" type="str" value="$(arg scenario)"/>
    <param name="seed" type="int" value="$(arg seed)"/>
    <param name="set" type="str" value="$(arg set) $(arg _config) $(arg _mission)"/>
    <param name="world" type="str" value="$(arg world)"/>
    <param name="gui" type="bool" value="$(arg gui)"/>
    <param name="autopilot" type="str" value="$(arg autopilot)"/>
    <param name="speed" type="double" value="$(arg speed)"/>
    <!-- The stack meets an AR.Drone only through its driver and the bridge. -->
    <remap if="$(arg _parrot)" from="alight/vehicle/state" to="airframe/state"/>
    <remap if="$(arg _parrot)" from="alight/vehicle/status" to="airframe/status"/>
    <remap if="$(arg _parrot)" from="alight/vehicle/request" to="airframe/request"/>
    <remap if="$(arg _parrot)" from="alight/vehicle/command" to="airframe/command"/>
    <remap if="$(arg _parrot)" from="camera/image_raw" to="airframe/bottom/image_raw"/>
    <remap if="$(arg _parrot)" from="camera/camera_info" to="airframe/bottom/camera_info"/>
    <remap if="$(arg _parrot)" from="front_camera/image_raw" to="airframe/front/image_raw"/>
    <remap if="$(arg _parrot)" from="front_camera/camera_info" to="airframe/front/camera_info"/>
    <remap if="$(arg _parrot)" from="alight/focus" to="airframe/focus"/>
  </node>
  <include if="$(arg _parrot)" file="$(find alight)/launch/parrot_sim.launch"/>
  <node if="$(eval autopilot == 'crazyflie')"
        pkg="alight" type="crazyflie" name="crazyflie" output="screen" required="true">
    <!-- The simulator fills it in. -->
    <param name="uri" type="str" value=""/>
  </node>
  <group if="$(eval autopilot in ('px4', 'ardupilot'))">
    <include file="$(find alight)/launch/mavros.launch">
      <arg name="fcu_url" value="udp://127.0.0.1:14640@"/>
    </include>
    <!-- In lock-step the firmware's clock is the simulated one. -->
    <param name="mavros/time/timesync_mode" value="PASSTHROUGH"/>
  </group>
  <include file="$(find alight)/launch/stack.launch">
    <arg name="start" value="$(arg start)"/>
    <arg name="out" value="$(arg out)"/>
    <arg name="end_with_recording" value="$(arg end_with_recording)"/>
    <arg name="rviz" value="$(arg rviz)"/>
  </include>
</launch>
