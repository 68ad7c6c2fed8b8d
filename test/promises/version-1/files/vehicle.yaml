# The indoor thesis's hexacopter. Its mass, inertia, thrust (4.92 kgf) and sensors are the thesis's; the rest is that of
# a 550 mm frame with 10 inch propellers. Fly it with the profile `hexa`.
version: 1
rotor_count: 6
mass: 2.11
inertia: [0.0449, 0.0431, 0.0838]
arm: 0.275
thrust_to_weight: 2.332
rotor_radius: 0.127
rotor_lag: 0.04
torque_ratio: 0.016
rotor_drag: 0.15
drag_area: 0.03
foot_span: 0.36
leg_height: 0.15
mount: {position: [0.07, 0.0, 0.0], pitch_deg: 90}
sensors:
  fitted: [baro, range, laser]
  range: {position: [0.0, 0.0, -0.05]}
  laser: {position: [0.0, 0.0, 0.1]}
