"""The measurements behind docs/results/. Run them with scripts/results."""
