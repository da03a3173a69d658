"""Which column of a table holds what."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from ..._util.errors import InstanceError
from .numbers import unit_named
from .problems import listing, option, quoted

Columns = Mapping[str, str | int | None]

REQUIRED = ("job", "machine", "duration")
# For each role, titles in three ranks: a column counts only if none of a better rank is there.
_SYNONYMS = {
    "job": (
        "job",
        "order, work order, production order, shop order, manufacturing order, wo, mo, auftrag, "
        "auftragsnummer, fertigungsauftrag, commande, ordre, of, orden, pedido, trabajo, commessa",
        "lot, batch, part, product, item, project",
    ),
    "step": (
        "step, sequence, seq, operation sequence, op seq, routing step, schritt, etape, paso",
        "operation, op, position, pos, stage, vorgang, arbeitsgang, operacion, operazione, fase",
        "task, order",
    ),
    "machine": (
        "machine, maschine, maquina, macchina",
        "work center, work centre, wc, workstation, station, resource, equipment, arbeitsplatz, "
        "poste, poste de charge, ressource, recurso, centro de trabajo",
        "",
    ),
    "duration": (
        "duration, dur, processing time, process time, proc time, dauer, bearbeitungszeit, duree, "
        "duracion, durata",
        "run time, operation time, op time, machining time, work time, processing, laufzeit",
        "time, zeit, temps, tiempo, tempo",
    ),
    "release": (
        "release, release time, release date, released, job release, earliest start, not before, "
        "arrival, arrival time, job ready, freigabe, fruhester start",
        "",
        "",
    ),
    "ready": (
        "machine ready, machine ready time, machine available, machine available from, "
        "machine free, machine free from, free from, maschine frei ab",
        "",
        "ready, ready time, available, available from, verfugbar ab",
    ),
    "start": ("start, start time, begin, beginn", "from", ""),
    "end": ("end, end time, finish, finish time, ende", "to", ""),
}
# Those of an instance. A schedule has a start and an end.
ROLES = tuple(_SYNONYMS)[:-2]
_RANKS = {
    role: {
        word.replace(" ", ""): rank
        for rank, words in enumerate(ranks)
        for word in words.split(",")
        if word
    }
    for role, ranks in _SYNONYMS.items()
}
_LAST_RANK = 2
# "Job name" is preferred to "Job no", and both yield to "Job".
_SUFFIXES = {"name": 1, "id": 2, "no": 2, "nr": 2, "num": 2, "number": 2, "code": 2, "index": 2}

_LETTER = re.compile(r"[^\W\d]")
_CONSTRAINT = re.compile(
    r"\b(due|deadline|latest|deliver|set ?up|change ?over|quantit|qty|pieces|units"
    r"|(lot|batch) ?size"
    r"|priorit|weight|predecessor|preced|successor|depend|lag\b|wait|queue|transport|transfer"
    r"|capacity|operator|worker|tool|shift|calendar|downtime|maintenance|releas|earliest|availab"
    r"|termin|liefer|fallig|rust|menge|stuck|anzahl|echeance|cantidad)"
)
_ALTERNATIVE = re.compile(
    r"(alt|alternat\w+|eligible|backup|second|other) ?(machine|resource|work cent)\w*"
    r"|machine ?(2|b|options?|alt\w*)|alternatives?"
)


@dataclass(frozen=True)
class Header:
    titles: list[str]
    columns: dict[str, int]
    """By role."""
    units: dict[str, str | None]
    """By role, the unit that the title states."""
    step_is_certain: bool
    """A column such as "Operation" or "Order" may describe a step or a job instead."""
    constraints: list[int]
    alternatives: list[int]


def roles_in(titles: Sequence[str], columns: Columns) -> set[str]:
    """The roles that a row would fill as a header."""
    return {role for role, found in candidates(titles, columns).items() if found}


def header_of(titles: list[str], columns: Columns) -> Header:
    ranked = candidates(titles, columns)
    for role in (*REQUIRED, *(role for role, label in columns.items() if label is not None)):
        if not ranked[role]:
            given = f" (given as {quoted(columns[role])})" if role in columns else ""
            raise InstanceError(
                f"found no column for the {role}{given} among {listing(filter(None, titles))}; "
                f"name it with {option('columns')}, as in {role}=TITLE"
            )
    chosen: dict[str, int] = {}
    ranks: dict[str, int] = {}
    # "Order" is the job, unless a better column is: so the job chooses before the step.
    for role in ROLES:
        free = sorted((rank, i) for rank, i in ranked[role] if i not in chosen.values())
        if len(free) > 1 and free[0][0] == free[1][0]:
            first, second = (f"{i + 1} ({quoted(titles[i])})" for _, i in free[:2])
            raise InstanceError(
                f"the {role} could be column {first} or {second}; "
                f"pick one with {option('columns')}, as in {role}={free[0][1] + 1}"
            )
        if free:
            (ranks[role], _), chosen[role] = free[0]
        elif role in REQUIRED or columns.get(role) is not None:
            raise InstanceError(f"the column for the {role} is already used for something else")
    if ranks.get("ready") == _LAST_RANK and "release" not in chosen:
        title = titles[chosen["ready"]]
        raise InstanceError(
            f"the column {quoted(title)} could be a time of the job or of the machine; settle it "
            f"with {option('columns')}: release={title} for the job, ready={title} for the machine"
        )
    others = {i: " ".join(_words(t)) for i, t in enumerate(titles) if i not in chosen.values()}
    return Header(
        titles,
        chosen,
        {role: _key(titles[index])[1] for role, index in chosen.items()},
        ranks.get("step", 0) <= 0,
        [index for index, words in others.items() if _CONSTRAINT.search(words)],
        [index for index, words in others.items() if _ALTERNATIVE.fullmatch(words)],
    )


def candidates(
    titles: Sequence[str], columns: Columns
) -> dict[str, list[tuple[tuple[int, int], int]]]:
    """By role, each column that could fill it, after its rank."""
    found = {role: [((-1, 0), i) for i in _named(titles, label)] for role, label in columns.items()}
    taken = {index for pairs in found.values() for _, index in pairs}
    keys = {
        i: _key(title) for i, title in enumerate(titles) if i not in taken and _LETTER.search(title)
    }
    for role in _RANKS.keys() - found.keys():
        found[role] = []
        for index, (words, unit) in keys.items():
            suffix = _SUFFIXES.get(words[-1], 0) if words and role in ROLES[:3] else 0
            key = "".join(words[:-1] if suffix else words)
            if key in _RANKS[role]:
                found[role].append(((_RANKS[role][key], suffix), index))
            elif role in ROLES[:3] and (glued := _glued(key, role)):
                found[role].append((glued, index))
            elif role == "duration" and unit and not words and len(titles[index]) > 1:
                found[role].append(((_LAST_RANK, 1), index))
    return found


def _glued(key: str, role: str) -> tuple[int, int] | None:
    """The rank of a title such as "JOBID" or "Machines"."""
    for suffix, penalty in (*_SUFFIXES.items(), ("s", 3)):
        if key.endswith(suffix) and (stem := key.removesuffix(suffix)) in _RANKS[role]:
            return _RANKS[role][stem], penalty
    return None


def unit_in(text: str) -> str | None:
    return _key(text)[1]


def _named(titles: Sequence[str], label: str | int | None) -> list[int]:
    if label is None:
        return []
    text = " ".join(unicodedata.normalize("NFC", str(label)).split()).casefold()
    found = [i for i, title in enumerate(titles) if title.casefold() == text]
    if text.isdecimal() and len(text) < 6 and (isinstance(label, int) or not found):
        return [int(text) - 1] if 1 <= int(text) <= len(titles) else []
    return found


def _words(title: str) -> list[str]:
    plain = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", title[:200]))
    return re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z][a-zD])", " ", plain).lower())


def _key(title: str) -> tuple[list[str], str | None]:
    """A title's words without its unit and its remarks in brackets, and the unit."""
    main, *remarks = re.split(r"[(\[]", title[:200], maxsplit=1)
    if re.search(r"(?<![h:])\bmm?:ss", title.lower()):
        return _words(main), "min"
    words = _words(re.sub(r"(?i)\bh+:mm(:ss)?", "h", main))
    unit = next(filter(None, map(unit_named, _words(" ".join(remarks)))), None)
    if words and unit_named(words[-1]):
        unit = unit_named(words.pop())
        if words[-1:] in (["in"], ["en"]):
            words.pop()
    return words, unit
