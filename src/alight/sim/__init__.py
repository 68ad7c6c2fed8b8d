"""The embedded simulator. Flight code never imports it."""
