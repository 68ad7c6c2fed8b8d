"""What watches over a mission, and can overrule it."""
