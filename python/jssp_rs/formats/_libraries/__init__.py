"""The objects of other scheduling libraries."""
