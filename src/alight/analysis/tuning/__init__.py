"""`alight tune`: steps, a model fitted to them, and gains for that model."""
