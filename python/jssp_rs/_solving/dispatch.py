"""Schedules from the classic dispatching rules."""

from .._model.instance import Instance, shop_of
from .._model.timetable import Timetable
from .._results.schedule import Schedule, schedule_of
from .._util.arguments import MAX_SEED, choice, integer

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
    shop = shop_of(instance)
    rule = choice("rule", rule.upper() if isinstance(rule, str) else rule, RULES)
    starts = shop.core.dispatch(rule, integer("seed", seed, 0, MAX_SEED))
    return schedule_of(instance, Timetable.from_core(shop, starts))
