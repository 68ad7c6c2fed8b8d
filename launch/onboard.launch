<!-- Everything on the vehicle: camera, MAVROS, the stack and its recording. Only a call to alight/start arms it. -->
<launch>
  <arg name="fcu_url" default="/dev/ttyTHS1:921600" doc="Where the autopilot is."/>
  <arg name="gcs_url" default="" doc="Where to forward MAVLink for a ground station, if anywhere."/>
  <arg name="profile" default="" doc="Settings for the config to build on: light, for a small computer."/>
  <arg name="config" default="" doc="A flight config file."/>
  <arg name="set" default="" doc="KEY=VALUE changes to it, with spaces between."/>
  <arg name="guidance" default="" doc="alight, or autopilot to feed the firmware's own precision landing."/>
  <arg name="out" default="" doc="The folder for the bag and the report; by default a new one in flights/."/>

  <arg name="camera" default="usb_cam" doc="usb_cam, or none for a driver that you start."/>
  <arg name="image" default="camera/image_raw" doc="The topic of the images."/>
  <arg name="camera_info" default="camera/camera_info" doc="The topic of their calibration."/>
  <arg name="device" default="/dev/video0" doc="For usb_cam: the camera."/>
  <arg name="width" default="$(eval 320 if profile == 'light' else 640)" doc="For usb_cam: in pixels."/>
  <arg name="height" default="$(eval 240 if profile == 'light' else 480)" doc="For usb_cam: in pixels."/>
  <arg name="fps" default="$(eval 15 if profile == 'light' else 30)" doc="For usb_cam: frames a second."/>
  <arg name="pixel_format" default="yuyv" doc="For usb_cam: what the camera sends, such as yuyv, mjpeg or grey."/>
  <arg name="camera_info_url" default="" doc="For usb_cam: the calibration; by default in ~/.ros/camera_info."/>

  <remap from="camera/image_raw" to="$(arg image)"/>
  <remap from="camera/camera_info" to="$(arg camera_info)"/>

  <!-- A look-up, so that any other camera is refused. -->
  <node if="$(eval {'usb_cam': True, 'none': False}[camera])" pkg="usb_cam" type="usb_cam_node" name="camera"
        output="screen" respawn="true" respawn_delay="2">
    <param name="video_device" type="str" value="$(arg device)"/>
    <param name="image_width" type="int" value="$(arg width)"/>
    <param name="image_height" type="int" value="$(arg height)"/>
    <param name="framerate" type="int" value="$(arg fps)"/>
    <param name="pixel_format" type="str" value="$(arg pixel_format)"/>
    <param name="camera_frame_id" value="camera_optical"/>
    <!-- The name picks the default calibration file, so each size keeps its own. -->
    <param name="camera_name" value="alight_$(arg width)x$(arg height)"/>
    <param name="camera_info_url" type="str" value="$(arg camera_info_url)"/>
  </node>

  <!-- Not `required`: its death in flight must not end the nodes that fly. -->
  <node pkg="alight" type="settings" name="settings" output="screen">
    <param name="profile" type="str" value="$(arg profile)"/>
    <param name="config" type="str" value="$(arg config)"/>
    <param name="set" type="str" value="$(arg set)" if="$(eval guidance == '')"/>
    <param name="set" type="str" value="$(arg set) mission.guidance=$(arg guidance)" unless="$(eval guidance == '')"/>
  </node>
  <include file="$(find alight)/launch/mavros.launch">
    <arg name="fcu_url" value="$(arg fcu_url)"/>
    <arg name="gcs_url" value="$(arg gcs_url)"/>
  </include>
  <include file="$(find alight)/launch/stack.launch">
    <arg name="start" value="false"/>
    <arg name="out" value="$(arg out)"/>
    <arg name="view" value="$(eval profile != 'light')"/>
  </include>
</launch>
