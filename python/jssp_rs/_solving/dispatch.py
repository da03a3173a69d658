"""Schedules from dispatching rules."""

from .._model.instance import Instance, shop_of
from .._model.timetable import Timetable
from .._results.schedule import Schedule, schedule_of
from .._util.arguments import MAX_SEED, choice, integer

_DUE_DATE_RULES = ("EDD", "SLACK", "ATC")
RULES = ("SPT", "LPT", "MWR", "LWR", "MOR", "LOR", "RND", *_DUE_DATE_RULES)


def dispatch(instance: Instance, rule: str, *, seed: int = 0) -> Schedule:
    """Build a schedule in one sweep, with a rule to settle each contest for a machine.

    On a classic instance the schedule is active.

    Args:
        instance: What to schedule.
        rule: SPT or LPT takes the shortest or longest operation; MWR or LWR the job with most or
            least work remaining; MOR or LOR the job with most or fewest operations remaining;
            RND any; EDD the earliest due date; SLACK the least time to spare; ATC the highest
            apparent tardiness cost, which weighs a job's weight, the duration and the slack.
            `RULES` lists them, and lower case will do.
        seed: For RND.
    """
    shop = shop_of(instance)
    rule = choice("rule", rule.upper() if isinstance(rule, str) else rule, RULES)
    seed = integer("seed", seed, 0, MAX_SEED)
    plain = shop.with_objective("makespan")
    if rule in _DUE_DATE_RULES or plain.unclassic_parts:
        starts, machines, sequence = shop.shop_core.dispatch_shop(rule, seed)
        return schedule_of(instance, Timetable(shop, starts, chosen=machines, sequence=sequence))
    return schedule_of(instance, Timetable(shop, plain.core.dispatch(rule, seed)))
