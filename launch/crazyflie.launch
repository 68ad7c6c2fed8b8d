<!-- A Crazyflie on a Crazyradio, with video from a UVC receiver. Only alight/start or alight/fly arms it. -->
<launch>
  <arg name="uri" default="" doc="Such as radio://0/80/2M/E7E7E7E7E7; by default the only Crazyflie in range."/>
  <arg name="config" default="" doc="A flight config file, to lay over the profile crazyflie."/>
  <arg name="set" default="" doc="KEY=VALUE changes to it, with spaces between."/>
  <arg name="mission" default="" doc="What alight/start flies: a shipped name or a file. By default, the profile's."/>
  <arg name="out" default="" doc="The folder for the bag and the report; by default a new one in flights/."/>
  <arg name="rviz" default="false" doc="Open RViz."/>

  <arg name="camera" default="uvc" doc="uvc, or none for a driver that you start."/>
  <arg name="image" default="front_camera/image_raw" doc="The topic of the images."/>
  <arg name="camera_info" default="front_camera/camera_info" doc="The topic of their calibration."/>
  <arg name="device" default="" doc="The receiver's path; by default /dev/video0."/>
  <arg name="calibration" default="" doc="The calibration file."/>
  <arg name="width" default="640" doc="In pixels."/>
  <arg name="height" default="480" doc="In pixels."/>
  <arg name="fps" default="30" doc="Frames a second."/>
  <arg name="latency" default="0.1" doc="Seconds to take off each stamp: the delay of the transmitter and receiver."/>
  <arg name="pixel_format" default="yuyv" doc="What the receiver sends: yuyv, uyvy, mjpeg or grey."/>

  <!-- The mission is quoted twice: as one of the changes in `set`, and then as a YAML string. -->
  <arg name="_mission" value='"mission.file=\"$(arg mission)\""' unless="$(eval mission == '')"/>
  <arg name="_mission" value="" if="$(eval mission == '')"/>

  <!-- There is one camera, whichever way the settings say that it looks. -->
  <remap from="camera/image_raw" to="$(arg image)"/>
  <remap from="camera/camera_info" to="$(arg camera_info)"/>
  <remap from="front_camera/image_raw" to="$(arg image)"/>
  <remap from="front_camera/camera_info" to="$(arg camera_info)"/>

  <node if="$(eval {'uvc': True, 'none': False}[camera])"
        pkg="alight" type="camera" name="camera" output="screen" respawn="true" respawn_delay="2">
    <param name="device" type="str" value="$(arg device)"/>
    <param name="calibration" type="str" value="$(arg calibration)"/>
    <param name="width" type="int" value="$(arg width)"/>
    <param name="height" type="int" value="$(arg height)"/>
    <param name="fps" type="int" value="$(arg fps)"/>
    <param name="latency" type="double" value="$(arg latency)"/>
    <param name="pixel_format" type="str" value="$(arg pixel_format)"/>
  </node>
  <node pkg="alight" type="settings" name="settings" output="screen">
    <param name="profile" type="str" value="crazyflie"/>
    <param name="config" type="str" value="$(arg config)"/>
    <param name="set" type="str" value="$(arg set) $(arg _mission)"/>
  </node>
  <!-- Required, so that a missing radio ends the launch with its message. -->
  <node pkg="alight" type="crazyflie" name="crazyflie" output="screen" required="true">
    <param name="uri" type="str" value="$(arg uri)"/>
  </node>
  <include file="$(find alight)/launch/stack.launch">
    <arg name="start" value="false"/>
    <arg name="out" value="$(arg out)"/>
    <arg name="rviz" value="$(arg rviz)"/>
  </include>
</launch>
