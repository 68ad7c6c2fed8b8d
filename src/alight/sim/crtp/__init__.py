"""A simulated Crazyflie, which cflib flies over CRTP as it would a real one."""
