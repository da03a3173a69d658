"""The interactive Gantt chart: one HTML page that holds its own style, script and data."""

import base64
import hashlib
import json
from importlib.resources import files
from string import Template

from ..._model.wording import dates_of
from ..._util import html
from ..chart import Chart
from .data import page_data
from .tables import load_table, order_table

# They are joined into one script, in this order.
_SCRIPTS = ("model.js", "axis.js", "draw.js", "page.js")


def page(chart: Chart) -> str:
    name, chain = chart.shop.name, chart.chain
    script = '"use strict";\n' + "\n".join(map(_asset, _SCRIPTS))
    return Template(_asset("page.html")).substitute(
        title=html.text(f"Schedule of {name}" if name else "Schedule"),
        facts=html.facts(_facts(chart).items()),
        job=chart.job_word,
        a_job=f"an {chart.job_word}" if chart.job_word == "order" else "a job",
        downtime=chart.downtime_word,
        chain=html.text(chain.label[0].upper() + chain.label[1:]) if chain else "",
        chain_key=html.text(f"{chain.label}: {chain.meaning}") if chain else "",
        loads=load_table(chart),
        orders=order_table(chart),
        # Without "<", no name can close the element that holds the data.
        data=json.dumps(page_data(chart), separators=(",", ":")).replace("<", "\\u003c"),
        style=_asset("page.css"),
        script=script,
        script_hash="sha256-" + base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )


def _facts(chart: Chart) -> dict[str, str]:
    if chart.caption:
        # How the file was read is no concern of those who carry the plan out.
        return {name: fact for name, fact in chart.caption.facts.items() if name != "read"}
    timetable, scale, facts = chart.timetable, chart.shop.scale, dates_of(chart.timetable)
    if chart.shop.objective != "makespan":
        facts["objective"] = timetable.objective_in_words()
    facts["makespan"] = scale.with_unit(timetable.makespan)
    return facts | {"bottleneck": timetable.bottleneck()}


def _asset(name: str) -> str:
    return files(__name__).joinpath(name).read_text(encoding="utf-8")
