"""Schedules as files: writing ours, and reading anyone's."""
