"""Instances in the formats of the field, and in our own JSON."""
