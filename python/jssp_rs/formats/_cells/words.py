"""The words of which headings are made, in each language that is read.

A word stands for one or more concepts, and `headings.py` says which concepts make which role. So
"Rüstzeit", "temps de réglage" and "setup hours" need no entries of their own. The languages are
English, German, French, Spanish, Portuguese, Italian and Chinese, with a semicolon after each.
"""

import re
import unicodedata

_TEXTS = {
    # What is made.
    "job": "job; 作业, 作業",
    "order": "order, wo, mo; auftrag, aufträge, fa; commande, ordre, of; orden, pedido, ot; "
    "ordem, encomenda; commessa, commesse, ordine, odl, odp; 订单, 工单, 訂單, 工單, 单号",
    "lot": "lot, batch; los, charge; lote; lotto; 批次, 批号, 批",
    "part": "part, product, item, article, component, sku, workpiece; teil, produkt, artikel, "
    "bauteil, werkstück, erzeugnis; produit, composant; producto, artículo, parte, componente; "
    "produto, artigo; prodotto, articolo, particolare; 零件, 工件, 产品, 部件, 產品, 品名, 料号",
    "project": "project; projekt; projet; proyecto; projeto; progetto; 项目",
    "work": "work; arbeit; travail; trabajo; trabalho; lavoro; 工作",
    "production": "production, prod, manufacturing, mfg, shop; fertigung, produktion, betrieb; "
    "fabrication; producción, fabricación; produção, fabricação, fabrico; produzione; "
    "生产, 制造, 生產",
    # Its steps.
    "step": "step, sequence, seq; schritt, reihenfolge, folge, sequenz, ablauf; étape, rang; paso, "
    "secuencia, etapa; passo, sequência; sequenza, progressivo; 顺序, 步骤, 順序, 次序, 工步",
    "operation": "operation, op, oper, opr, opn, position, pos, stage, phase; vorgang, vorgänge, "
    "vrg, arbeitsgang, arbeitsgänge, avo, ag, afo; operación; operação; operazione, fase; 工序",
    "task": "task, activity; aufgabe, tätigkeit; tâche, activité; tarea, actividad; tarefa, "
    "atividade; attività, compito; 任务",
    "route": "route, routing, path, flow; arbeitsplan; gamme, parcours; ruta; rota, roteiro; "
    "percorso, ciclo di lavoro, ciclo di lavorazione; 工艺路线, 路线, 工艺",
    # Where.
    "machine": "machine, mach, mc, mch; maschine, masch; máquina, máq; macchina, macchine, "
    "macchinario; 机器, 机床, 机台, 機器, 機台, 机械",
    "station": "work center, work centre, work ctr, wc, station, resource, equipment, workplace, "
    "work cell; arbeitsplatz, arbeitsplätze, arbpl, anlage, betriebsmittel; poste, "
    "poste de charge, centre de charge, centre de travail, ressource, équipement; recurso, "
    "centro de trabajo, puesto, estación, equipo; centro de trabalho, posto, estação, "
    "equipamento; centro di lavoro, cdl, risorsa, postazione, stazione, impianto; "
    "设备, 工作中心, 工位, 资源, 設備, 工作站",
    "alternative": "alt, alternative, alternate, eligible, backup, other, option, possible, "
    "allowed, candidate, secondary; alternativ, ausweich, ersatz; alternatif, de secours; "
    "alternativa, alternativo, opción; opção; opzione; 备选, 可选, 替代, 备用",
    # How long.
    "duration": "duration, dur; dauer; durée; duración; duração; durata; 时长, 持续时间, 工期",
    "time": "time; zeit; temps; tiempo; tempo, tempi; 时间, 工时, 用时, 耗时, 時間, 工時",
    "processing": "processing, process, proc; bearbeitung, prozess; traitement, opératoire; "
    "proceso, procesamiento, procesado; processo, processamento; lavorazione; 加工, 处理",
    "run": "run, running, machining, execution, operating, working; lauf, ausführung; usinage; "
    "ejecución, mecanizado; execução, usinagem; esecuzione; 运行, 操作",
    "setup": "setup, set up, setting, preparation, prep, make ready; rüst, rüsten, rüstung, "
    "einricht, einrichten, einrichtung; réglage; preparación, alistamiento, ajuste; preparação; "
    "attrezzaggio, preparazione, piazzamento; 准备, 调机, 调试, 準備, 装夹, 调整, 准结",
    "cycle": "cycle, takt; zyklus; ciclo; 节拍, 周期",
    "total": "total, overall, sum, incl, including, with; gesamt, summe, inkl; totale; "
    "总, 合计, 總",
    "move": "move, moving, transport, transportation, transfer, travel, transit; übergang; "
    "transfert, déplacement; transporte, traslado, movimiento; movimentação, transferência; "
    "trasporto, trasferimento, movimentazione; 运输, 搬运, 转运, 转移, 移动",
    "wait": "wait, waiting, lag, delay, cooling, curing, drying, cool, cure, dry; warte, warten, "
    "liege, abkühl, kühl, trocken, trocknung; attente, refroidissement, séchage; espera, "
    "enfriamiento, secado; resfriamento, secagem; attesa, raffreddamento, asciugatura; "
    "等待, 冷却, 干燥",
    "after": "after, post, next, to next; nach, danach; après; después, tras; após; dopo; 后",
    # How many.
    "quantity": "quantity, qty, qnty, amount, count, demand; menge, anzahl, stückzahl; quantité, "
    "qté; cantidad, cant; quantidade, qtd, qtde; quantità, qtà, q tà; 数量, 批量, 件数, 數量",
    "pieces": "pieces, pcs, units; stück, stk, stck; piezas, pzas, pzs, unidades, uds; "
    "peças, pçs; pezzi, pz",
    "part pieces": "parts; teile",
    "piece": "piece, pc, each, ea; einzel, st; pce, unitaire; pieza, pza, ud, unitario; peça, pç, "
    "un; pezzo, cad, cadauno; 件, 单件, 个, 單件",
    "unit": "unit, uom, um; einheit; unité; unidad; unidade; unità, unità di misura; 单位",
    "size": "size; größe; taille; tamaño; tamanho; dimensione",
    "per": "per; pro, je; par; por; 每",
    "rate": "rate, output, throughput, speed; leistung, ausbringung; cadence, débit; cadencia, "
    "ritmo, velocidad; taxa, velocidade; cadenza, velocità, produttività; 产能, 速率, 产量, 速度",
    # When.
    "date": "date, day of; datum; fecha; data; 日期",
    "release": "release, released, arrival, arrives, not before; freigabe, ankunft, eingang; "
    "arrivée, lancement, libération; liberación, llegada, lanzamiento; liberação, chegada; "
    "rilascio, arrivo; 下达, 到达, 释放, 投放, 发布, 到货",
    "material release": "到料, 齐套",
    "earliest": "earliest; frühester, früheste, frühestens; au plus tôt; más temprano, "
    "más temprana; mais cedo; al più presto; 最早",
    "ready": "ready, available, avail, availability; verfügbar, verfügbarkeit, bereit, "
    "bereitstellung; disponible, disponibilité, dispo, prêt, prête; disponibilidad, listo, lista; "
    "disponível, disponibilidade, pronto, pronta; disponibile, disponibilità; 可用, 就绪",
    "free": "free; frei; libre; livre; libera, libero; 空闲",
    "material": "material, raw material, stock; rohmaterial; matière, matériau, matériel; "
    "materia prima; materiale, materiali; 物料, 材料, 原料",
    "due": "due, deadline, delivery, promised, promise, required by, need by; termin, liefer, "
    "lieferung, fällig, fälligkeit, frist; échéance, livraison, limite; entrega, vencimiento; "
    "prazo, vencimento; consegna, scadenza; 交期, 交货, 交货期, 截止, 交付, 到期",
    "weight": "weight, penalty, tardiness weight; gewicht, gewichtung; poids, pondération; peso, "
    "ponderación; 权重",
    "start": "start, starting, begin, from; beginn, anfang, von, ab; début, à partir, "
    "heure de début; hora de inicio, inicio, comienzo, desde; ora inizio, ora di inizio, "
    "inizio, dal; 开始, 开工, 開始",
    "end": "end, ending, finish, completion, stop, to, until; ende, bis; fin, heure de fin; "
    "final, hasta, hora de fin; hora de fim, hora de término, fim, "
    "término; ora fine, ora di fine, fine; 结束, 完成, 完工, 結束",
    # What a label is.
    "id": "id, no, nr, num, number, code, index, idx, ref, reference, key; nummer, kennung; n, "
    "numéro, nombre de; código, cód, nro; codice; 号, 编号, 编码, 代码, 序号, 號, 編號",
    "name": "name, label; bezeichnung; nom, libellé; nombre; nome; 名称, 名, 名稱",
    # The other sheets of a planner's workbook.
    "family": "family, families; familie; famille; familia; famiglia; 族, 系列, 产品族",
    "group": "group, pool; gruppe; groupe; grupo; gruppo; 组, 組, 分组",
    "weekday": "weekday, day of week, day of the week; wochentag; jour de la semaine, "
    "jours de la semaine; día de la semana, días de la semana; dia da semana, dias da semana; "
    "giorno della settimana, giorni della settimana; 星期, 工作日",
    "objective": "objective, goal, minimise, minimize; ziel, zielfunktion, zielgröße; objectif; "
    "objetivo; obiettivo; 目标, 目標",
    "constraint calendar": "calendar, shift pattern; kalender, schichtmodell, schichtplan; "
    "calendrier, horaire; calendario, horario; orario; 日历, 班制",
    "constraint shift": "shift; schicht; turno; 班次",
    "constraint downtime": "downtime, down time, maintenance, holiday, shutdown, breakdown, "
    "outage; wartung, stillstand, ausfall, feiertag; arrêt, férié, panne; mantenimiento, parada, "
    "festivo; manutenção, feriado; manutenzione, fermo, fermi, festività; 停机, 维护, 假期, 节假日",
    "constraint changeover": "changeover, change over; umrüst, umrüsten, umrüstung; changement; "
    "cambio; troca; 换型, 换模",
    # Words that add nothing.
    "": "the, in, at, on, for, est, estimated, planned, plan, scheduled, standard, std, expected, "
    "required, nominal, assigned, needed, net, main, primary; der, des, vorgabe, soll, geplant, "
    "geplante, geplanter; de, du, d, l, la, le, en, prévu, prévue, estimé, estimée, alloué; del, "
    "el, estimado, estimada, previsto, prevista, estándar; do, da, em, padrão; di, della, "
    "stimato, stimata; 的, 标准, 计划, 预计, 定额, 所需, 標準",
    # Columns that bear on a schedule, but for which there is no role.
    "constraint": "latest, priority, prio, predecessor, pred, precedence, preceded, successor, "
    "depends, dependency, dependencies, queue, capacity, operator, worker, tool, tooling, "
    "fixture, teardown, "
    "efficiency, overlap; priorität, vorgänger, nachfolger, kapazität, bediener, werker, "
    "werkzeug; priorité, prédécesseur, antériorité, capacité, "
    "opérateur, outil, outillage; prioridad, predecesor, predecesora, "
    "capacidad, operario, operador, herramienta; prioridade, "
    "capacidade, ferramenta; priorità, predecessore, capacità, operatore, utensile; "
    "优先, 优先级, 前置, 紧前, 操作员, 工人, 刀具, 模具",
    # Columns that never do.
    "harmless": "note, remark, comment, description, desc, text, customer, client, supplier, "
    "vendor, drawing, revision, rev, cost, price, value, revenue, eur, usd, gbp, chf, kg, mm, cm, "
    "department, dept, phone, zip, created, modified, updated, exported, printed, row, version, "
    "author, reason; grund, bemerkung, "
    "kommentar, notiz, hinweis, beschreibung, kunde, lieferant, zeichnung, kosten, preis, "
    "abteilung, erstellt, zeile; motif, remarque, commentaire, fournisseur, coût, prix, dessin; "
    "motivo, nota, "
    "comentario, observación, observaciones, descripción, cliente, proveedor, coste, costo, "
    "precio, plano, departamento; observação, observações, obs, descrição, fornecedor, custo, "
    "preço, desenho; commento, descrizione, fornitore, prezzo, disegno, reparto; "
    "原因, 备注, 说明, 描述, 客户, 供应商, 成本, 价格, 单价, 金额, 图号, 部门, 備註",
}
_UNITS = {
    "s": "s, sec, secs, second, seconds; sek, sekunde, sekunden; seconde, secondes; seg, segundo, "
    "segundos; secondo, secondi; 秒",
    "min": "m, min, mins, minute, minutes; minuten; mn; minuto, minutos; minuti; 分钟, 分, 分鐘",
    "h": "h, hr, hrs, hour, hours; std, stunde, stunden; heure, heures; hora, horas, hs; ora, ore; "
    "小时, 时, 小時",
    "d": "d, day, days; tag, tage, tagen; jour, jours; día, días; giorno, giorni, gg; 天",
}


def plain(text: str) -> str:
    """The text without accents and wide forms."""
    return re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text)).replace("ß", "ss")


def spellings(text: str) -> set[str]:
    """The words of a list, each without spaces or accents, and with ä as both a and ae."""
    words = re.split("[,;]", text.replace(" ", ""))
    umlauts = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue"})
    return {plain(form) for word in words for form in (word, word.translate(umlauts))}


CONCEPTS = {word: tuple(key.split(" ")) for key, text in _TEXTS.items() for word in spellings(text)}
UNITS = {word: unit for unit, text in _UNITS.items() for word in spellings(text)}

# What a cell says when it has nothing to say.
NOTHING = spellings(
    "-, --, –, \u2014, /, n/a, na, n.a., nan, nat, null, none, nil, \\n; k.a., keine, entfällt; "
    "aucun, aucune, néant, s/o; ninguno, ninguna; nenhum, nenhuma, n/d; nessuno, nessuna; 无"
)
NO_MACHINE = NOTHING | spellings(
    "?, tbd, tba, any, manual, external, outside, outsourced, subcontract, subcontracted; extern, "
    "fremd, manuell; externe, sous-traitance, manuel; externo, subcontratado; terceiros; esterno, "
    "manuale; 外协, 委外, 手工"
)
DITTO = spellings(
    "\", '', “, ”, „, 〃, ″, -\"-, -//-, ditto, same as above; dito, dto.; idem; 同上"
)
TOTALS = spellings(
    "total, totals, subtotal, subtotals, sum; summe, gesamt, gesamtsumme, zwischensumme, ergebnis, "
    "gesamtergebnis, teilergebnis, insgesamt; somme, totaux; suma, totales; soma, totais; totale, "
    "subtotale, totali, somma; 合计, 总计, 小计, 汇总, 總計, 合計, 小計"
)
# A status that may mean that the row is no work to plan.
CLOSED = spellings(
    "cancelled, canceled, done, complete, completed, finished, closed, on hold, deleted; "
    "storniert, erledigt, fertig, abgeschlossen, gesperrt; annulé, annulée, terminé, terminée; "
    "cancelado, cancelada, anulado, terminado, terminada; concluído, concluída; annullato, "
    "completato, chiuso; 取消, 已取消, 完成, 已完成"
)
# A cell that may switch its row off, or make it repeat.
SWITCHES = spellings(
    "no, false, inactive, down, broken, daily, weekly, monthly, yearly; nein, falsch, inaktiv, "
    "defekt, täglich, wöchentlich, jährlich; non, faux, inactif; falso, inactivo; não; 否, 停用"
)
# A cell that stands for every machine or family.
EVERY = spellings(
    "*, all, any, all machines; alle; tous, toutes; todos, todas; tutti, tutte; 全部, 所有"
)
DAY_SETS = {
    word: days
    for text, days in {
        "daily, every day, all, all days; täglich, alle; tous les jours; diario, todos; "
        "todos os dias; tutti i giorni; 每天": range(7),
        "weekdays, workdays; wochentags; en semaine; laborables; dias úteis; 工作日": range(5),
        "weekend, weekends, week-end; wochenende; fin de semana; fim de semana; 周末": range(5, 7),
    }.items()
    for word in spellings(text)
}
OBJECTIVE_WORDS = {
    word: objective
    for objective, text in {
        "makespan": "makespan; gesamtdauer; durée totale; duración total; duração total; "
        "durata totale; 总工期, 最大完工时间",
        "tardiness": "tardiness, total tardiness, weighted tardiness, lateness; verspätung; "
        "retard; retraso; atraso; ritardo; 拖期, 延误",
        "late_jobs": "late jobs, late orders, tardy jobs; verspätete aufträge; "
        "commandes en retard; pedidos retrasados; pedidos atrasados; ordini in ritardo; 拖期订单数",
        "max_tardiness": "max tardiness, maximum tardiness; maximale verspätung; retard maximal; "
        "retraso máximo; atraso máximo; ritardo massimo; 最大拖期",
        "flow_time": "flow time, lead time; durchlaufzeit; temps de séjour; tiempo de flujo; "
        "tempo de fluxo; tempo di flusso; 流程时间",
    }.items()
    for word in spellings(text)
}
# Titles that are too short to be looked for within others.
BARE_TITLES = dict.fromkeys(spellings("de, du; da; 从, 從, 由"), "from") | dict.fromkeys(
    spellings("nach; à, au, vers; al; até, para; 到, 至"), "to"
)


def _numbered(texts: str, first: int) -> dict[str, int]:
    lines = enumerate(texts.strip().splitlines(), first)
    return {word: number for number, line in lines for word in spellings(line)}


MONTHS = _numbered(
    """
    jan, january; januar, jänner, jän; janvier, janv; enero, ene; janeiro; gennaio, gen
    feb, february; februar; février, févr, fév; febrero; fevereiro; febbraio
    mar, march; märz, mär, mrz; mars; marzo; março
    apr, april; avril, avr; abril, abr; aprile
    may; mai; mayo; maio; maggio, mag
    jun, june; juni; juin; junio; junho; giugno, giu
    jul, july; juli; juillet, juil; julio; julho; luglio, lug
    aug, august; août; agosto, ago
    sep, sept, september; septembre; septiembre; setembro, set; settembre
    oct, october; oktober, okt; octobre; octubre; outubro, out; ottobre, ott
    nov, november; novembre; noviembre; novembro
    dec, december; dezember, dez; décembre; diciembre, dic; dezembro; dicembre
    """,
    1,
)
# From Monday. "Do" is the German Thursday, and not the Spanish Sunday.
WEEKDAYS = _numbered(
    """
    mo, mon, monday; montag; lu, lun, lundi; lunes; seg, segunda, segunda-feira; lunedì; 周一, 星期一
    tu, tue, tues, tuesday; di, dienstag; ma, mar, mardi; martes; ter, terça, terça-feira; martedì; 周二, 星期二
    we, wed, wednesday; mi, mittwoch; me, mer, mercredi; mié, miércoles; qua, quarta, quarta-feira; mercoledì; 周三, 星期三
    th, thu, thur, thurs, thursday; do, donnerstag; je, jeu, jeudi; ju, jue, jueves; qui, quinta, quinta-feira; gio, giovedì; 周四, 星期四
    fr, fri, friday; freitag; ve, ven, vendredi; vi, vie, viernes; sex, sexta, sexta-feira; venerdì; 周五, 星期五
    sa, sat, saturday; samstag, sonnabend; sam, samedi; sáb, sábado; sabato; 周六, 星期六
    su, sun, sunday; so, sonntag; dim, dimanche; dom, domingo; domenica; 周日, 周天, 星期日, 星期天
    """,  # noqa: E501
    0,
)


def cell_word(text: str) -> str:
    """A cell as the lists above spell it."""
    return (text if text.isascii() else plain(text)).lower().replace(" ", "")
