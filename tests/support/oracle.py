"""The optimum by exhaustive search, with no bound and no dominance."""

from functools import cache


@cache
def exhaustive_optimum(case):
    """Append the operations in every order that the routes allow, each as early as it fits."""
    jobs = [job for job, route in enumerate(case.routes) if route]
    routes = [case.routes[job] for job in jobs]
    used = sorted({machine for route in routes for machine, _ in route})
    column = {machine: index for index, machine in enumerate(used)}

    states = {
        (
            (0,) * len(jobs),
            tuple(case.releases[job] for job in jobs),
            tuple(case.ready[machine] for machine in used),
        )
    }
    for _ in range(sum(map(len, routes))):
        following = set()
        for steps, job_free, machine_free in states:
            for job, step in enumerate(steps):
                if step < len(routes[job]):
                    machine, duration = routes[job][step]
                    end = max(job_free[job], machine_free[column[machine]]) + duration
                    following.add(
                        (
                            _with(steps, job, step + 1),
                            _with(job_free, job, end),
                            _with(machine_free, column[machine], end),
                        )
                    )
        states = following
    return min(max(job_free) for _, job_free, _ in states)


def _with(values, index, value):
    return (*values[:index], value, *values[index + 1 :])
