"""A random instance in a random dialect reads as itself or draws a message, never as another.

JSSP_RS_DIALECTS makes the run longer.
"""

import csv
import io
import json
import os
import warnings
from fractions import Fraction
from typing import NamedTuple

from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import jssp_rs
from support.files import read, workbook

SEEDED = settings(
    max_examples=int(os.environ.get("JSSP_RS_DIALECTS", "150")),
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)
# The last of each is in a language that is not read.
TITLES = {
    "job": ["Job", "Auftrag", "OF", "Pedido", "Commessa", "订单", "Työ"],
    "step": ["Step", "Op #", "Vorgang", "Séquence", "Passo", "工序", "Vaihe"],
    "machine": ["Machine", "Work centre", "Maschine", "Poste", "Máquina", "机器", "Kone"],
    "time": ["Run time", "Bearbeitungszeit", "Temps opératoire", "加工时间", "Aika"],
    "each": ["Time per piece", "Stückzeit", "Tiempo unitario", "单件工时", "Kappaleaika"],
    "quantity": ["Qty", "Menge", "Quantité", "Quantidade", "数量", "Määrä"],
    "setup": ["Setup", "Rüstzeit", "Réglage", "Attrezzaggio", "准备时间", "Asetus"],
    "wait": ["Wait after", "Liegezeit", "Transporte", "等待时间", "Odotus"],
    "release": ["Release", "Freigabe", "Material ready", "到达时间", "Vapautus"],
    "note": ["Remarks", "Bemerkung", "Huomautus"],
}
JOBS = ["A", "Hub 7", "100", "Größe", "WO-1/2", "齿轮", "Total Gym", "Part"]
MACHINES = ["Saw", "CNC 1", "CNC 2", "7", "Fräse", "Wash/Dry", "钻床", "Mill, big"]


class Step(NamedTuple):
    machine: str
    each: Fraction
    setup: Fraction
    wait: Fraction


class Job(NamedTuple):
    name: str
    quantity: int
    release: Fraction
    steps: list


def quarters(least):
    return st.integers(least, 40).map(lambda count: Fraction(count, 4))


steps = st.builds(Step, st.sampled_from(MACHINES), quarters(1), quarters(0), quarters(0))
jobs = st.builds(
    Job,
    st.sampled_from(JOBS),
    st.integers(1, 12),
    quarters(0),
    st.lists(steps, min_size=1, max_size=4),
)
shops = st.lists(jobs, min_size=1, max_size=4, unique_by=lambda job: job.name)


def spelt(time, notation):
    hours, minutes = divmod(int(time * 60), 60)
    return {
        "point": f"{float(time):g}",
        "comma": f"{float(time):g}".replace(".", ","),
        "clock": f"{hours}:{minutes:02}",
        "words": f"{hours}h {minutes}m",
        "fraction": f"{hours} {time % 1}" if minutes else str(hours),
        "typed": float(time),
    }[notation]


def meaning(shop, parts):
    def length(job, step):
        run = step.each * (job.quantity if "quantity" in parts else 1)
        return run + step.setup * ("setup" in parts)

    return {
        job.name: (
            job.release * ("release" in parts),
            [(s.machine, length(job, s), s.wait * ("wait" in parts)) for s in job.steps],
        )
        for job in shop
    }


def as_read(content):
    """The same form as `meaning`, or None after a warning or an error."""
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        try:
            found = read(content)
        except (jssp_rs.InstanceError, jssp_rs.InputWarning):
            return None
    names = found.job_names or map(str, range(found.num_jobs))
    machines = found.machine_names or list(map(str, range(found.num_machines)))
    lags = found.lags or [[0] * len(route) for route in found.routes]
    return {
        name: (
            release,
            [(machines[m], time, lag) for (m, time), lag in zip(route, own, strict=True)],
        )
        for name, release, route, own in zip(names, found.releases, found.routes, lags, strict=True)
    }


def saved(draw, rows, notation):
    if notation == "typed":
        return workbook(Data=rows)
    text = io.StringIO()
    ends = draw(st.sampled_from(["\n", "\r\n"]))
    csv.writer(text, delimiter=draw(st.sampled_from(",;\t")), lineterminator=ends).writerows(rows)
    return text.getvalue().encode(draw(st.sampled_from(["utf-8", "utf-8-sig", "utf-16"])))


def rows_by_operation(draw, shop, roles, title, time):
    roles = draw(st.permutations(roles))
    rows, repeat = [], draw(st.sampled_from([None, "", '"']))
    for job in shop:
        for position, step in enumerate(job.steps):
            cells = {"job": job.name, "step": 10 * position + 10, "quantity": job.quantity}
            cells |= {"time": time(step.each), "each": time(step.each), "setup": time(step.setup)}
            cells |= {
                "machine": step.machine,
                "wait": time(step.wait),
                "release": time(job.release),
            }
            cells |= {"note": "check twice" * position}
            cells |= {"job": repeat} if position and repeat is not None else {}
            rows.append([cells[role] for role in roles])
    if "step" in roles and repeat is None:
        rows = draw(st.permutations(rows))
    if label := draw(st.sampled_from(["", "Total", "Summe", "合计", "Yhteensä"])):
        total = time(sum(step.each for job in shop for step in job.steps))
        rows.append([{"job": label, "time": total, "each": total}.get(role, "") for role in roles])
    return [[title[role] for role in roles], *rows]


def rows_across(shop, title, time):
    width = max(len(job.steps) for job in shop)
    pairs = [f"{title[role]} {i + 1}" for i in range(width) for role in ("machine", "time")]
    body = [[job.name, *(c for s in job.steps for c in (s.machine, time(s.each)))] for job in shop]
    return [[title["job"], *pairs], *body]


def rows_in_cells(shop, title, time):
    body = [[j.name, " -> ".join(f"{s.machine}[{time(s.each)}]" for s in j.steps)] for j in shop]
    return [[title["job"], "Route"], *body]


def test_tables():
    outcomes = []

    @SEEDED
    @given(shops, st.data())
    def check(shop, data):
        draw = data.draw
        notation = draw(st.sampled_from(["point", "comma", "clock", "words", "fraction", "typed"]))
        title = {role: draw(st.sampled_from(words)) for role, words in TITLES.items()}
        layout, parts = draw(st.sampled_from([None, None, rows_across, rows_in_cells])), []

        def time(value):
            return spelt(value, notation)

        if layout:
            rows = layout(shop, title, time)
        else:
            optional = ["step", "quantity", "setup", "wait", "release", "note"]
            parts = [part for part in optional if draw(st.booleans())]
            roles = ["job", "machine", "each" if "quantity" in parts else "time", *parts]
            rows = rows_by_operation(draw, shop, roles, title, time)
        rows = [["Orders of week 3"], []] * draw(st.booleans()) + rows
        found = as_read(saved(draw, rows, notation))
        outcomes.append(found is not None)
        assert found in (None, meaning(shop, parts))

    check()
    assert sum(outcomes) > len(outcomes) / 3


@SEEDED
@given(st.data(), st.integers(2, 4), st.integers(2, 4), st.integers(0, 1))
def test_texts(data, count, width, first):
    machines = [data.draw(st.permutations(range(first, first + width))) for _ in range(count)]
    times = [
        data.draw(st.lists(st.integers(5, 99), min_size=width, max_size=width)) for _ in machines
    ]
    pairs = [list(zip(*row, strict=True)) for row in zip(machines, times, strict=True)]
    flat = [[number for pair in row for number in pair] for row in pairs]

    def text(*rows):
        return "".join(" ".join(map(str, row)) + "\n" for row in rows)

    def array(rows):
        return "[|" + "|".join(",".join(map(str, row)) for row in rows) + "|]"

    sizes = [count, width]
    forms = [
        text(sizes, *flat),
        text(*flat),
        text(sizes, *([job + first, *row] for job, row in enumerate(flat))),
        text(sizes, *([width, *row] for row in flat)),
        text(sizes, *times, *machines),
        text(sizes, *machines, *times),
        json.dumps({"jobs": pairs}),
        f"mc = {array(machines)};\nd = {array(times)};\n",
    ]
    expected = {str(job): (0, [(str(m), t, 0) for m, t in row]) for job, row in enumerate(pairs)}
    assert as_read(data.draw(st.sampled_from(forms))) in (None, expected)
