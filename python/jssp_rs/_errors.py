"""The error for bad input."""


class InstanceError(ValueError):
    """An instance, a schedule or a file is not valid. The message gives the place and the cause."""

    __module__ = "jssp_rs"
