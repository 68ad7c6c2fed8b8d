# A Crazyflie 2 with a flow deck and a camera on top: 33 g, and 92 mm from rotor to rotor. Fly it with the profile
# `crazyflie`. Its inertia and thrust are typical values, and its drag is the f450's, scaled by area.
version: 1
mass: 0.033
inertia: [1.66e-5, 1.66e-5, 2.93e-5]
arm: 0.046
thrust_to_weight: 1.8
rotor_radius: 0.0225
rotor_lag: 0.04
torque_ratio: 0.006
rotor_drag: 0.15
drag_area: 0.00084
foot_span: 0.065
leg_height: 0.02
take_off_height: 0.2
front_mount: {position: [0.01, 0.0, 0.015]}
estimate: {velocity_error: 0.02, height_error: 0.005}
