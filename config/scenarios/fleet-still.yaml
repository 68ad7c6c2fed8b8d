# As breeze, but each seed draws somebody else's drone.
version: 1
extends: breeze
fleet: {draw: true}
