"""Runs of the compiled core: their options, starting points, checkpoints and clusters."""
