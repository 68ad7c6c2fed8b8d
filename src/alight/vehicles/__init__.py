"""What each autopilot needs. NED and FRD exist only in here."""
