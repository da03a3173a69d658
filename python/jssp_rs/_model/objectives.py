"""What a schedule can be judged by. A value is a whole number: ticks times whole weights."""

# Each objective, with what a person calls it.
TITLES = {
    "makespan": "makespan",
    "tardiness": "tardiness",
    "late_jobs": "late jobs",
    "max_tardiness": "max tardiness",
    "flow_time": "flow time",
}
OBJECTIVES = tuple(TITLES)
SUMS = ("tardiness", "late_jobs", "flow_time")
ON_DUE_DATES = ("tardiness", "late_jobs", "max_tardiness")
