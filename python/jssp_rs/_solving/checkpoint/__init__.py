"""Checkpoints: `file` is the format, and `checkpointer` resumes from one and saves to it."""
