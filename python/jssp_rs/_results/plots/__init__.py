"""Plots. Each imports matplotlib only when it is called."""

from .gantt import plot_gantt
from .history import plot_history
from .stages import plot_stages

__all__ = ["plot_gantt", "plot_history", "plot_stages"]
