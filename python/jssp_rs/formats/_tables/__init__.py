"""Instances as the tables that planners keep."""
