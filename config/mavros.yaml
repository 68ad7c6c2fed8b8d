# MAVROS for either firmware, with only the plugins that Alight uses.
plugin_blacklist: ["*"]
plugin_whitelist: [sys_status, sys_time, command, param, imu, local_position, setpoint_raw, landing_target,
                   global_position, distance_sensor, px4flow, vision_pose_estimate, rc_io]
conn: {heartbeat_rate: 4.0, timeout: 10.0, timesync_rate: 10.0, system_time_rate: 1.0}
# Stamps are arrival times until the clocks agree, which by default takes 500 exchanges, each within 10 ms.
time: {timesync_mode: MAVLINK, convergence_window: 100, max_rtt_sample: 25}
# A command is not sent again while it awaits its answer, and a lost disarm must be repeated at once.
cmd: {command_ack_timeout: 0.5}
setpoint_raw: {thrust_scaling: 1.0}
landing_target: {listen_lt: true, tf: {send: false}}
global_position: {tf: {send: false}}
# The autopilot's first range finder, which must look down.
distance_sensor: {rangefinder: {id: 0, frame_id: base_link, orientation: PITCH_270, field_of_view: 0.1}}
