<!-- Everything on the vehicle: camera, MAVROS, the stack and its recording. Only alight/start or alight/fly arms it. -->
<launch>
  <arg name="fcu_url" default="/dev/ttyTHS1:921600" doc="Where the autopilot is."/>
  <arg name="gcs_url" default="" doc="Where to forward MAVLink for a ground station, if anywhere."/>
  <arg name="profile" default="" doc="Settings for the config to build on: light, for a small computer."/>
  <arg name="config" default="" doc="A flight config file, or a shipped profile's name."/>
  <arg name="set" default="" doc="KEY=VALUE changes to it, with spaces between."/>
  <arg name="mission" default="" doc="What alight/start flies: a shipped name or a file. By default, the landing."/>
  <arg name="guidance" default="" doc="alight, or autopilot to feed the firmware's own precision landing."/>
  <arg name="out" default="" doc="The folder for the bag and the report; by default a new one in flights/."/>

  <arg name="camera" default="uvc" doc="uvc, realsense, picamera, gstreamer, video, or none for a driver that you start."/>
  <arg name="image" default="camera/image_raw" doc="The topic of the images."/>
  <arg name="camera_info" default="camera/camera_info" doc="The topic of their calibration."/>
  <arg name="device" default="" doc="A path, a serial number, a pipeline or an RTSP URL; by default the first."/>
  <arg name="calibration" default="" doc="The calibration file. A RealSense needs none."/>
  <arg name="width" default="$(eval 320 if profile == 'light' else 640)" doc="In pixels."/>
  <arg name="height" default="$(eval 240 if profile == 'light' else 480)" doc="In pixels."/>
  <arg name="fps" default="$(eval 15 if profile == 'light' else 30)" doc="Frames a second."/>
  <arg name="exposure" default="0" doc="A fixed exposure, in seconds; 0 leaves it to the camera."/>
  <arg name="gain" default="0" doc="A fixed gain, in the camera's own units; 0 leaves it to the camera."/>
  <arg name="latency" default="0" doc="Seconds to take off each stamp: the delay that the camera does not report."/>
  <arg name="pixel_format" default="yuyv" doc="For uvc: what the camera sends: yuyv, uyvy, mjpeg or grey."/>
  <arg name="stream" default="color" doc="For realsense: color or infrared."/>
  <arg name="depth" default="true" doc="For realsense: whether to publish camera/range."/>

  <!-- You start the front camera's driver, and name it in the setting `cameras`. -->
  <arg name="front_image" default="front_camera/image_raw" doc="The topic of the front camera's images."/>
  <arg name="front_camera_info" default="front_camera/camera_info" doc="The topic of their calibration."/>

  <!-- The estimator's sensors, of which it takes those that the setting `estimator.sensors` names. -->
  <arg name="scan" default="scan" doc="The topic of the laser's scans."/>
  <arg name="range" default="mavros/distance_sensor/rangefinder" doc="The topic of the range finder."/>
  <arg name="flow" default="mavros/px4flow/raw/optical_flow_rad" doc="The topic of the optical flow."/>

  <arg name="pad_fix" default="pad/fix" doc="The topic of the pad's beacon, if it has one."/>
  <arg name="pad_velocity" default="pad/velocity" doc="The topic of the pad's velocity, east, north and up."/>
  <arg name="own_fix" default="mavros/global_position/global" doc="The topic of the drone's own place on Earth."/>

  <!-- The mission is quoted twice: as one of the changes in `set`, and then as a YAML string. -->
  <arg name="_mission" value='"mission.file=\"$(arg mission)\""' unless="$(eval mission == '')"/>
  <arg name="_mission" value="" if="$(eval mission == '')"/>
  <arg name="_guidance" value="$(eval '' if guidance == '' else 'mission.guidance=' + str(guidance))"/>

  <remap from="camera/image_raw" to="$(arg image)"/>
  <remap from="camera/camera_info" to="$(arg camera_info)"/>
  <remap from="front_camera/image_raw" to="$(arg front_image)"/>
  <remap from="front_camera/camera_info" to="$(arg front_camera_info)"/>

  <!-- A look-up, so that any other camera is refused. The node reconnects by itself; respawn is for a crashed driver. -->
  <node if="$(eval {'uvc': 1, 'realsense': 1, 'picamera': 1, 'gstreamer': 1, 'video': 1, 'none': 0}[camera])"
        pkg="alight" type="camera" name="camera" output="screen" respawn="true" respawn_delay="2">
    <param name="driver" type="str" value="$(arg camera)"/>
    <param name="device" type="str" value="$(arg device)"/>
    <param name="calibration" type="str" value="$(arg calibration)"/>
    <param name="width" type="int" value="$(arg width)"/>
    <param name="height" type="int" value="$(arg height)"/>
    <param name="fps" type="int" value="$(arg fps)"/>
    <param name="exposure" type="double" value="$(arg exposure)"/>
    <param name="gain" type="double" value="$(arg gain)"/>
    <param name="latency" type="double" value="$(arg latency)"/>
    <param name="pixel_format" type="str" value="$(arg pixel_format)"/>
    <param name="stream" type="str" value="$(arg stream)"/>
    <param name="depth" type="bool" value="$(arg depth)"/>
  </node>

  <!-- Not `required`: its death in flight must not end the nodes that fly. -->
  <node pkg="alight" type="settings" name="settings" output="screen">
    <param name="profile" type="str" value="$(arg profile)"/>
    <param name="config" type="str" value="$(arg config)"/>
    <param name="set" type="str" value="$(arg set) $(arg _guidance) $(arg _mission)"/>
  </node>
  <include file="$(find alight)/launch/mavros.launch">
    <arg name="fcu_url" value="$(arg fcu_url)"/>
    <arg name="gcs_url" value="$(arg gcs_url)"/>
  </include>
  <!-- After MAVROS, which must keep its own names. -->
  <remap from="scan" to="$(arg scan)"/>
  <remap from="mavros/distance_sensor/rangefinder" to="$(arg range)"/>
  <remap from="mavros/px4flow/raw/optical_flow_rad" to="$(arg flow)"/>
  <include file="$(find alight)/launch/stack.launch">
    <arg name="start" value="false"/>
    <arg name="out" value="$(arg out)"/>
    <arg name="view" value="$(eval profile != 'light')"/>
    <arg name="pad_fix" value="$(arg pad_fix)"/>
    <arg name="pad_velocity" value="$(arg pad_velocity)"/>
    <arg name="own_fix" value="$(arg own_fix)"/>
  </include>
</launch>
