"""Running the state estimator on a log, and judging it. Nothing here grows with the length of the log."""
