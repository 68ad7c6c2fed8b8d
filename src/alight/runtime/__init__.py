"""The loop that runs the stages in one process, its links, and the operator's commands."""
