"""The solutions of other libraries, as schedules to start from."""

from ..._model.shop import Shop
from ..._util.arrays import Ints
from ..._util.errors import InstanceError
from .from_pyjobshop import placements_in_solution
from .job_shop_lib import placements_in_schedule


def foreign_schedule(shop: Shop, solution: object) -> tuple[Ints, Ints] | None:
    """Starts in ticks and machines, or None if it is no solution of PyJobShop or job_shop_lib."""
    kinds = {(kind.__module__.partition(".")[0], kind.__name__) for kind in type(solution).__mro__}
    if kinds & {("pyjobshop", "Solution"), ("pyjobshop", "Result")}:
        jobs = placements_in_solution(getattr(solution, "best", solution))
    elif ("job_shop_lib", "Schedule") in kinds:
        jobs = placements_in_schedule(solution)
    else:
        return None
    if list(map(len, jobs)) != shop.lengths.tolist():
        raise InstanceError(
            "the solution is of another instance: it differs in the number of jobs, or in the "
            "number of steps of one"
        )
    starts, machines = zip(*(placement for job in jobs for placement in job), strict=True)
    return shop.by_operation(starts, "start time"), shop.by_operation(machines, "machine")
