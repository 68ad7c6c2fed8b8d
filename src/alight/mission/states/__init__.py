"""The SMACH states."""
