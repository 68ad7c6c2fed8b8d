"""The stack on a MAVLink link."""
