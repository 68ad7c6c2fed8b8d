# A 450 mm quadrotor in X. These are nominal values: each seed draws the true mass, drag and mount.
version: 1
mass: 1.5
inertia: [0.015, 0.015, 0.027]
arm: 0.225
thrust_to_weight: 2.2
rotor_radius: 0.12
rotor_lag: 0.04
torque_ratio: 0.016
rotor_drag: 0.15
drag_area: 0.02
foot_span: 0.30
leg_height: 0.12
mount: {position: [0.07, 0.0, 0.0], pitch_deg: 90}
sensors: {fitted: [gps, baro]}
