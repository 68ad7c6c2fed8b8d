<!--
  The Parrot bridge on a simulated ardrone_autonomy. For autopilot:=ardrone, sim.launch
    - runs the simulator with the built-in autopilot, and includes this file in place of mavros.launch;
    - gives the simulator node these remaps, so that the stack meets it only through the driver and the bridge:
        alight/vehicle/state, status, request and command  to  airframe/state, status, request and command
        camera/image_raw and camera_info                   to  airframe/bottom/image_raw and camera_info
        front_camera/image_raw and camera_info             to  airframe/front/image_raw and camera_info
        alight/focus                                       to  airframe/focus
-->
<launch>
  <node pkg="alight" type="parrot_driver" name="ardrone_driver" output="screen" required="true">
    <param name="euler_angle_max" value="0.21"/>
    <param name="control_vz_max" value="700"/>
    <param name="control_yaw" value="1.75"/>
  </node>
  <node pkg="alight" type="parrot" name="parrot" output="screen">
    <param name="model" value="ardrone"/>
  </node>
  <node pkg="alight" type="parrot" name="guard" output="screen">
    <param name="model" value="ardrone"/>
    <param name="guard" value="parrot"/>
  </node>
</launch>
