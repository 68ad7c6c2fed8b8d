"""What a Crazyflie needs: when it may fly, what to send it, and how to bring it down."""
