# Parrot's AR.Drone 2.0 in its outdoor hull. The mass is Parrot's, and the cameras' places are its ROS driver's. The rest
# is estimated from its size. Fly it with the profile `ardrone`.
version: 1
mass: 0.38
inertia: [0.0022, 0.0025, 0.0045]
arm: 0.18
thrust_to_weight: 1.8
rotor_radius: 0.10
rotor_lag: 0.04
torque_ratio: 0.02
rotor_drag: 0.15
drag_area: 0.008
foot_span: 0.25
leg_height: 0.06
mount: {position: [0.0, -0.02, 0.0], pitch_deg: 90}
front_mount: {position: [0.21, 0.0, 0.0], pitch_deg: 0}
