# What has been learnt of the vehicle. A delay runs from a state's stamp until the command for it acts.
std_msgs/Header header
bool applied  # the other stages fly by it
float64 tilt_delay  # s
float64 tilt_lag  # s, of first order
float64 tilt_confidence  # 0 to 1
float64 thrust_delay
float64 thrust_lag
float64 thrust_confidence
float64 thrust_gain  # m/s^2 for a whole unit of thrust
float64 hover_thrust  # 0 to 1
float64 velocity_delay  # where the output is a velocity
float64 velocity_lag
float64 velocity_confidence
float64 state_period  # s
float64 state_age  # s, on arrival
float64 back_off  # the share of the gains that is left after oscillations
