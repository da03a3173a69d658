"""What a notebook shows for a result, a schedule and a sweep."""

from xml.etree import ElementTree

import jssp_rs
from jssp_rs import Instance, Schedule, Solver

SVG = "{http://www.w3.org/2000/svg}"
NAME = '<script>alert("$x$")</script> & co'


def shown(thing):
    return ElementTree.fromstring(thing._repr_html_())


def test_a_result_shows_its_figures_and_every_operation():
    result = Solver(jssp_rs.load("ft06")).run()
    page = shown(result)
    facts = {row[0].text: row[1].text for row in page.iter("tr")}
    assert (facts["makespan"], facts["lower bound"]) == ("55 (proven optimal)", "55")
    assert sorted(title.text for title in page.iter(f"{SVG}title")) == sorted(
        f"job {op.job}, step {op.step}: {op.start} to {op.end}"
        for op in result.schedule.operations()
    )


def test_bars_are_to_scale():
    schedule = Schedule(Instance([[(0, 6), (1, 3), (0, 1)]]), [0, 6, 9])
    first, second, third = shown(schedule).iter(f"{SVG}rect")
    x = [float(bar.get("x")) for bar in (first, second, third)]
    assert x[1] - x[0] == 2 * (x[2] - x[1]) > 0
    assert float(first.get("y")) == float(third.get("y")) < float(second.get("y"))


def test_a_name_stays_text():
    instance = Instance([[(0, 0)]], name=NAME)
    result = Solver(instance).run()
    for thing in result, result.schedule, jssp_rs.benchmark(instance):
        page = shown(thing)
        assert NAME in "".join(page.itertext())
        assert page.find(".//script") is None
        assert "mathjax_ignore" in page.get("class")


def test_a_large_schedule_keeps_the_notebook_small():
    instance = Instance([[(machine, 1) for machine in range(50)]] * 100)
    html = jssp_rs.dispatch(instance, "SPT")._repr_html_()
    assert "makespan 149" in html
    assert "plot_gantt" in html
    assert len(html) < 1000


def test_a_long_sweep_says_how_many_rows_it_hides():
    page = shown(jssp_rs.benchmark(Instance([[(0, 1)]]), seed=range(65)))
    assert len(page.findall(".//tbody/tr")) == 60
    assert "5 more rows" in page.find("p").text
