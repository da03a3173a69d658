"""Instances and schedules as data, and the rules that a schedule must keep."""
