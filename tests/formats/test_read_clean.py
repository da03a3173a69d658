"""Tables and texts of every kind that must be read rightly, and without a warning."""

import json

import pytest

import jssp_rs
from jssp_rs import Instance
from support.files import in_brief, lines, read

pytestmark = pytest.mark.filterwarnings("error")

TWO = "A:S=2,M=3 B:M=1"
BODY = "A,20,M,3 // B,10,M,1 // A,10,S,2"
ROWS = "A,S,2 // A,M,3 // B,M,1"
PAIRS = "0:0=4,1=2 1:1=3,0=5"


@pytest.mark.parametrize(
    "header",
    [
        "Shop Order,Op Seq,Work Ctr,Std. Time (hrs)",
        "MO#,Opr,Equipment ID,Planned duration",
        "job_ref,operation_order,resource_name,proc_time_min",
        "Fertigungsauftrag,AVO,Betriebsmittel,Bearbeitungsdauer",
        "Auftrags-Nr.,Arbeitsfolge,Maschinennummer,Sollzeit in Min.",
        "N° OF,Numéro d'opération,Poste de charge,Temps d'usinage (heures)",
        "Orden de fabricación,Nº de paso,Centro de trabajo,Duración estimada",
        "Ordem de produção,Sequência,Máquina,Tempo de processamento",
        "Ordine di lavoro,Fase,Centro di lavoro,Tempo di lavorazione",
        "工单号,工序号,设备名称,标准工时(小时)",
        "Job / Auftrag,Step / Vorgang,Machine / Maschine,Duration / Dauer",
        "订单 Order,工序 Step,机器 Machine,时间 Time",
        "Työ (Job),Vaihe (Step),Kone (Machine),Kesto (Duration)",
        "Order,Step,Machine,Time // Commande,Étape,Machine,Durée // ,,,min",
        "Order,Operation,,Run // No.,No.,Machine,time",
    ],
)
def test_headings_in_each_language(header):
    assert in_brief(read(lines(f"{header} // {BODY}"))) == TWO


@pytest.mark.parametrize(
    ("titles", "cells", "duration"),
    [
        ("Order Qty,Setup Hrs,Run Hrs/Pc", "5,1,0.1", 1.5),
        ("Lot size,Hours per 100 pcs", "50,3", 1.5),
        ("No. of parts,Minutes each", "50 pcs,2", 100),
        ("Units,Units per hour", "50,20", 2.5),
        ("Losgröße,Rüstzeit [h],Stückzeit [min]", "5,1,2", 70),
        ("Menge,Leistung (Stk/h)", "30,60", 0.5),
        ("Qté,Temps de préparation,Temps unitaire", "5,10,2", 20),
        ("Cantidad,Tiempo por pieza", "5,3", 15),
        ("Quantidade,Peças por hora", "5,2", 2.5),
        ("Q.tà,Tempo ciclo (sec),Attrezzaggio (min)", "5,30,1", 210),
        ("数量,单件工时,准备时间", "5,2,10", 20),
        ("Cycle time", "7", 7),
        ("Qty,Run time", "1,7", 7),
        ("Setup time,Processing time", "1,7", 8),
        ("Setup,Duration (incl. setup)", "1,7", 7),
        ("Qty,Time,Total time", "4,2,8", 8),
        ("Qty,Setup,Time,Total time", "4,1,2,9", 9),
        ("Setup,Run time,Duration", "1,2,3", 3),
        ("Qty,Setup,Time per piece,Duration", "4,1,2,9", 9),
        ("Qty,Setup,Time per piece,Duration", "4,1,2,", 9),
        ("Time, // ,,Setup,Run", "0.5,2", 2.5),
        ("Duration,Unit", "90,min", 90),
    ],
)
def test_how_a_duration_is_made_up(titles, cells, duration):
    assert read(lines(f"Job,Machine,{titles} // A,S,{cells}")).durations.tolist() == [duration]


@pytest.mark.parametrize(
    "cell",
    [
        "1 1/2",
        "3/2",
        "1½",
        "1 hour 30 minutes",
        "1 Std. 30 Min.",
        "1h30",
        "1小时30分钟",
        "PT1H30M",
        "0 days 01:30:00",
        "90 mins",
        "89m 60s",
    ],
)
def test_spellings_of_a_time(cell):
    assert read(lines(f"Job,Machine,Hours // A,S,{cell}")).durations.tolist() == [1.5]


CASES = {
    "quantity on one row": ("Job,Machine,Qty,min/pc // A,S,,2 // A,M,5,3", "A:S=10,M=15"),
    "units by row": ("Job,Machine,Time,UoM // A,S,2,h // A,M,30,min", "A:S=2,M=0.5"),
    "h.mm": ("Job,Machine,Time (hh.mm) // A,S,1.3 // A,M,0.45", "A:S=1.5,M=0.75"),
    "decimals of two places": ("Job,Machine,Time // A,S,1.50 // A,M,0.25", "A:S=1.5,M=0.25"),
    "move and wait": (
        "Job,Machine,Hours,Transport (min),Cooling time // A,S,2,30,1 // A,M,3,-,",
        "A:S=2+1.5,M=3",
    ),
    "material": ("Auftrag,Maschine,Dauer,Material verfügbar ab // A,S,2,4", "A:S=2@4"),
    "order and part": (
        "Pedido,Pieza,Paso,Máquina,Tiempo // 7,X,1,S,2 // 7,,2,M,3 // 7,Y,1,M,1",
        "7 / X:S=2,M=3 7 / Y:M=1",
    ),
    "a part in two orders": (
        "Job,Order,Machine,Time // X,7,S,2 // X,7,M,3 // X,8,S,1 // X,8,M,1",
        "X / 7:S=2,M=3 X / 8:S=1,M=1",
    ),
    "name and number of a step": (
        "Job,Op name,Op no,Machine,Time // A,Mill,2,M,3 // A,Cut,1,S,2",
        "A:S=2,M=3",
    ),
    "lettered steps": ("Job,Step,Machine,Time // A,II,M,3 // A,I,S,2", "A:S=2,M=3"),
    "ditto": ("Job,Machine,Time // A,S,2 // 〃,M,3 // B,idem,1", TWO),
    "harmless columns": (
        ",Job,Part no,Machine,Time,Setup cost,Weight (kg),Customer,Zeichnungsnr.,Scrap,Ghi chú // "
        "0,A,4711,S,2,10,3.5,1001,77,0,2nd try // 1,A,4711,M,3,12,3.5,1001,78,0, // "
        "2,B,4712,M,1,9,1,1002,79,0,gấp",
        TWO,
    ),
    "an earlier plan": ("job,machine,start,end,duration // A,S,0,2,2 // A,M,2,5,3", "A:S=2,M=3"),
    "a job's total": ("Job,Machine,Time,Total time // A,S,2,5 // A,M,3,5 // B,M,1,1", TWO),
    "subtotals": (
        "Job,Machine,Time // A,S,2 // A,M,3 // A,Sous-total,5 // B,M,1 // B,Sous-total,1",
        TWO,
    ),
    "totals in Chinese": (f"工单,设备,工时 // {ROWS} // B 小计,,1 // 总计,,6", TWO),
    "total of all machines": (f"Job,Machine,Time // {ROWS} // Totale generale,tutte,6", TWO),
    "names that are no totals": (
        "Job,Machine,Time // Total Gym,S,1 // Total Gym,Total Finish,2 // B,Total Finish,4",
        "Total Gym:S=1,Total Finish=2 B:Total Finish=4",
    ),
    "a step on two rows": (
        "Job,Step,Machine,Time // A,1,S,2 // A,1,L,3 // A,2,M,1",
        "A:S=2|L=3,M=1",
    ),
    "lists of machines": (
        'Job,Step,Machine,Time // A,1,S|L,2|3 // A,2,M1/M2,4 // B,1,S oder L,1 // B,2,"Saw, big",2',
        "A:S=2|L=3,M1=4|M2=4 B:S=1|L=1,Saw, big=2",
    ),
    "alternative columns": (
        "Job,Machine,Time,Alt machine,Alt time // A,S,2,L,3 // A,M,2,,",
        "A:S=2|L=3,M=2",
    ),
    "choices by machine": ("Job,Op,M1,M2 // A,1,2,4 // A,2,-,3", "A:M1=2|M2=4,M2=3"),
    "across": (
        "Auftrag;Maschine 1;Zeit 1;Maschine 2;Zeit 2 // A;S;2;M;3 // B;M;1;; // Summe;;3;;3",
        TWO,
    ),
    "across, in blocks": ("Job,M2,M1,T1,T2 // A,M,S,2,3 // B,-,M,1,0", TWO),
    "across, under steps": (
        "Job,Op 1,,Op 2, // ,Machine,Time,Machine,Time // A,S,2,M,3 // B,M,1,,",
        TWO,
    ),
    "across, by piece": ("Job,Qty,Op 1,min/pc 1,Op 2,min/pc 2 // A,2,S,1,M,1.5 // B,1,M,1,,", TWO),
    "a cell for each step": ("Job,Step 1,Step 2 // A,S (2),M (3) // B,M (1),", TWO),
    "arrows": ("Pièce;Gamme // A;S(2) → M(3) // B;M(1)", TWO),
    "a first row like a header": ('Job,Steps // Part,"(S, 2), (M, 3)"', "Part:S=2,M=3"),
    "colons": ('Job,Routing // A,"S:2; M:3" // B,M:1', TWO),
    "pairs in a cell": ('Job,Steps // A,"[(S, 2), (M, 3)]" // B,"[(M, 1)]"', TWO),
    "lists": ("Job;Route;Times // A;S-M;2-3 // B;M;1", TWO),
    "lists in brackets": ('job,machines,durations // A,"[S, M]","[2, 3]" // B,[M],[1]', TWO),
    "route and times by machine": ("Job,Route,M,S // A,S > M,3,2 // B,M,1,", TWO),
    "dzn": ("n = 2; m = 2; // d = [| 4, 2 // | 3, 5 |]; % hours // mc = [| 0, 1 | 1, 0 |];", PAIRS),
    "dzn with ranges": (
        "mc = array2d(1..2, 1..2, [0, 1, 1, 0]); // duration = array2d(1..2, 1..2, [4, 2, 3, 5]);",
        PAIRS,
    ),
    "OPL": ("nbJobs = 2; // Ops = [[<0,4>, <1,2>], [<1,3>, <0,5>]];", PAIRS),
    "Python": ("jobs_data = [  # pairs // [(0, 4), (1, 2)], // [(1, 3), (0, 5)], // ]", PAIRS),
    "labelled jobs": ("2 2 // Job 1: (0, 4), (1, 2) // Job 2: (1, 3), (0, 5)", PAIRS),
    "numbered jobs": ("2 2 // 1  0 4 1 2 // 2  1 3 0 5", PAIRS),
    "lengths first": ("2 2 // 2  0 4 1 2 // 2  1 3 0 5", PAIRS),
    "no sizes": ("0 4 1 2 // 1 3 0 5", PAIRS),
    "a pair on each line": ("2 2 // 0 4 // 1 2 // 1 3 // 0 5", PAIRS),
    "machines first": ("2 2 // 0 1 // 1 0 // 4 2 // 3 5", PAIRS),
    "labels in comments": (
        "2 2 // # Maschinenfolge // 1 2 // 2 1 // # Bearbeitungszeiten // 2 1 // 2 1",
        "0:1=2,2=1 1:2=2,1=1",
    ),
    "a comment that names columns": ("# jobs, machines, times // 2 2 // 0 4 1 2 // 1 3 0 5", PAIRS),
}


@pytest.mark.parametrize(("text", "expected"), CASES.values(), ids=CASES)
def test_each_kind(text, expected):
    assert in_brief(read(lines(text))) == expected


def step(machine, time):
    return {"machine": machine, "time": time}


@pytest.mark.parametrize(
    ("data", "expected"),
    [
        ([[[0, 4], [1, 2]], [[1, 3], [0, 5]]], PAIRS),
        (
            {"num_jobs": 2, "machines": [[0, 1], [1, 0]], "processing_times": [[4, 2], [3, 5]]},
            PAIRS,
        ),
        ({"A": [["S", 2], ["M", 3]], "B": [["M", 1]]}, TWO),
        (
            {"machines": ["S"], "jobs": [{"id": "A", "release": 2, "tasks": [step("S", 1)]}]},
            "A:S=1@2",
        ),
        ({"jobs": [[["S", 1]], [["S", 2]]], "release_dates": [0, 3]}, "0:S=1 1:S=2@3"),
        ([{"name": "x", "machines": [0, 1], "durations": [4, 2]}] * 2, "0:0=4,1=2 1:0=4,1=2"),
        ({"jobs": [{"steps": [{"options": [step("S", 2), step("L", 3)]}]}]}, "0:S=2|L=3"),
        ({"operations": [{"job": "A", "machine": ["S", "L"], "time": 2}]}, "A:S=2|L=2"),
        (
            {"data": [{"job": 0, "operation": 0, "machine": m, "duration": m + 4} for m in (0, 1)]},
            "0:0=4|1=5",
        ),
    ],
)
def test_shapes_of_json(data, expected):
    assert in_brief(read(json.dumps(data))) == expected


def test_due_dates_and_weights():
    instance = read(
        lines("Job,Machine,Minutes,Due (h),Weight // A,S,2,1,2.5 // A,M,2,, // B,S,2,,")
    )
    assert (instance.due, instance.weights.tolist()) == ([60, None], [2.5, 1])


def test_computed_times_are_rounded_and_the_summary_says_so():
    times = [number**0.5 for number in (2, 3, 0.005, 700)]
    instance = read("job,machine,hours\n" + "".join(f"A,S,{time}\n" for time in times))
    assert instance.durations.tolist() == [round(time, 6) for time in times]
    assert "times rounded to 6 decimal places" in jssp_rs.Solver(instance).run().summary()


@pytest.mark.parametrize("suffix", ["csv", "tsv", "xlsx"])
def test_a_written_table_holds_choices_lags_due_dates_and_weights(tmp_path, suffix):
    instance = Instance(
        [[{0: 2, 1: 3.5}, (2, 1)], [(3, 4), {0: 1, 2: 1}], [(4, 1)]],
        lags=[[0.5, 0], [0, 2], [0]],
        due=[-1, None, 0],
        weights=[0.125, 1, 0],
        job_names=["Total", "B", "C"],
        machine_names=["Saw", "Saw|Drill", "n/a", "M1/M2", "Saw + Drill"],
        ticks_per_unit=2,
    )
    jssp_rs.formats.write(instance, tmp_path / f"shop.{suffix}")
    back = jssp_rs.read(tmp_path / f"shop.{suffix}")
    assert (back, back.machine_names) == (instance, instance.machine_names)
