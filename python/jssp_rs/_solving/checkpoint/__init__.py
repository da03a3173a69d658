"""Checkpoints: `file` is the format, and `keeper` resumes from one and keeps it up to date."""
