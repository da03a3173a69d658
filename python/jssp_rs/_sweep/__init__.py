"""Sweeps: every instance under every setting, in one table that survives an interruption."""

from .job import benchmark
from .row import SweepRow
from .table import Sweep

__all__ = ["Sweep", "SweepRow", "benchmark"]
