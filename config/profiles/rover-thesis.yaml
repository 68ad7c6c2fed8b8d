# The landing of Castelo's thesis (2021). Its gains are the defaults of mission.rover_pid. See docs/how-it-works/theses.md.
version: 1
# The autopilot flies the PIDs' velocity.
control: {output: velocity}
mission: {guidance: rover_pid}
