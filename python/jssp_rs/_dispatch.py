"""Schedules from the classic dispatching rules."""

from ._arguments import MAX_SEED, choice, integer
from ._instance import Instance, require_instance
from ._schedule import Schedule

RULES = ("SPT", "LPT", "MWR", "LWR", "MOR", "LOR", "RND")


def dispatch(instance: Instance, rule: str, *, seed: int = 0) -> Schedule:
    """Build an active schedule in one sweep, with a rule to settle each contest for a machine.

    Args:
        instance: What to schedule.
        rule: SPT or LPT takes the shortest or longest operation; MWR or LWR the job with most or
            least work remaining; MOR or LOR the job with most or fewest operations remaining;
            RND any. Lower case will do.
        seed: For RND.
    """
    model = require_instance(instance)._model
    rule = choice("rule", rule.upper() if isinstance(rule, str) else rule, RULES)
    return Schedule._from_core(instance, model.dispatch(rule, integer("seed", seed, 0, MAX_SEED)))
