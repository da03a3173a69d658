"""The errors that the package defines."""


class InstanceError(ValueError):
    """An instance, a schedule or a file is not valid. The message gives the place and the cause."""

    __module__ = "jssp_rs"


class ClusterError(RuntimeError):
    """A cluster's scheduler was lost or could not be reached, or a task failed on its workers."""

    __module__ = "jssp_rs"
