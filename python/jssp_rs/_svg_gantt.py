"""A small Gantt chart for a notebook, drawn without matplotlib."""

from collections.abc import Iterator
from itertools import count
from typing import TYPE_CHECKING

from ._chart import BAR_HEIGHT, job_colours, path_corners

if TYPE_CHECKING:
    from ._schedule import Schedule

# A chart is stored in its notebook, at about 150 bytes an operation.
_MAX_OPERATIONS = 3000
_MAX_MACHINES = 60

# In pixels.
_LEFT, _WIDTH, _RIGHT = 76, 680, 44
_ROW = 22
_FOOT = 42
_DIGIT = 7


def svg_gantt(schedule: "Schedule") -> str:
    """The chart as markup, or a sentence in its place when the schedule is too large."""
    instance = schedule.instance
    if instance.num_operations > _MAX_OPERATIONS or instance.num_machines > _MAX_MACHINES:
        return "<p>Too large to draw here; <code>jssp_rs.plot_gantt</code> draws any size.</p>"
    scale = _WIDTH / max(schedule.makespan, 1)
    width, height = _LEFT + _WIDTH + _RIGHT, instance.num_machines * _ROW + _FOOT
    parts = [*_axes(schedule, scale), *_bars(schedule, scale), _critical_path(schedule, scale)]
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width} {height}" width="{width}" '
        'style="max-width:100%" font-family="sans-serif" font-size="11" text-anchor="middle" '
        f'fill="currentColor" role="img" aria-label="Gantt chart">{"".join(parts)}</svg>'
    )


def _y(row: float) -> float:
    return (row + 0.5) * _ROW


def _axes(schedule: "Schedule", scale: float) -> Iterator[str]:
    machines = schedule.instance.num_machines
    for machine in range(machines):
        y = _y(machine) + 4
        yield f'<text x="{_LEFT - 6}" y="{y}" text-anchor="end">machine {machine}</text>'
    bottom = machines * _ROW
    room = _DIGIT * len(str(schedule.makespan)) + 40
    steps = (digit * 10**power for power in count() for digit in (1, 2, 5))
    for time in range(0, schedule.makespan + 1, next(s for s in steps if s * scale >= room)):
        x = f"{_LEFT + time * scale:.1f}"
        yield f'<path d="M{x} 0V{bottom + 3}" stroke="currentColor" opacity="0.2"/>'
        yield f'<text x="{x}" y="{bottom + 15}">{time}</text>'
    yield (
        f'<text x="{_LEFT}" y="{bottom + 34}" text-anchor="start" opacity="0.7">Colours and '
        "numbers are jobs; the line is the critical path. Point at a bar for its times.</text>"
    )


def _bars(schedule: "Schedule", scale: float) -> Iterator[str]:
    colours = job_colours(schedule.instance.num_jobs)
    # The shortest come last, so that no neighbour hides them.
    operations = sorted(schedule.operations(), key=lambda op: op.start - op.end)
    for job, step, machine, start, end in operations:
        x, width = _LEFT + start * scale, max((end - start) * scale - 0.5, 0.7)
        yield (
            f'<rect x="{x:.1f}" y="{_y(machine - BAR_HEIGHT / 2):.1f}" width="{width:.1f}" '
            f'height="{BAR_HEIGHT * _ROW:.1f}" fill="{colours[job]}">'
            f"<title>job {job}, step {step}: {start} to {end}</title></rect>"
        )
        if width >= _DIGIT * len(str(len(colours) - 1)) + 2:
            yield (
                f'<text x="{x + width / 2:.1f}" y="{_y(machine) + 4}" fill="black" '
                f'pointer-events="none">{job}</text>'
            )


def _critical_path(schedule: "Schedule", scale: float) -> str:
    corners = path_corners(schedule.instance, schedule.starts, schedule.critical_path())
    points = " ".join(
        f"{_LEFT + time * scale:.1f},{_y(row):.1f}" for time, row in zip(*corners, strict=True)
    )
    return f'<polyline points="{points}" fill="none" stroke="currentColor" stroke-width="1.5"/>'
