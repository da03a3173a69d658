"""Re-planning: what has started stays, the rest is solved anew, and little of it moves."""

from .old_plan import OldPlan, changes_since
from .remainder import Now, Replanning, replan
from .set_ups import SetUp
from .settling import after_preparing, search_options, settled

__all__ = [
    "Now",
    "OldPlan",
    "Replanning",
    "SetUp",
    "after_preparing",
    "changes_since",
    "replan",
    "search_options",
    "settled",
]
