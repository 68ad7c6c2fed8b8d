"""The preflight list: plain functions that judge a survey of the running system."""
