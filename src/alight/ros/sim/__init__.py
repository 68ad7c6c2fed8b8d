"""The nodes that simulate, and the launcher behind `scripts/run`."""
