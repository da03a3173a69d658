"""What a column's title says: the roles that it could have, and its unit."""

import re
from dataclasses import dataclass, field, replace
from functools import lru_cache
from itertools import product

from .words import BARE_TITLES, CONCEPTS, UNITS, plain

# For each role, sets of concepts in ranks: a column counts only if none of a better rank is there.
# "a|b" is either concept, and "a?" may be left out.
_ROLES = {
    "job": (
        "job order|lot|part|work|production?, job order production|work",
        "order work|production|lot|part?, order work production",
        "lot production?, part production|pieces?, piece, project, work",
    ),
    "step": (
        "step operation|task|route|work|processing|production?, order operation|task|step, "
        "step job operation?",
        "operation job|route|work|processing?",
        "task, order",
    ),
    "machine": (
        "machine processing|operation|step|task|station?",
        "station work|production|processing|operation|step|task?",
        "machine|station group",
    ),
    "alternative": ("alternative machine|station?",),
    "alternative_time": ("alternative time|duration machine|run|processing?",),
    "route": ("route machine|processing|production|job|station?, machine|station step|order",),
    "duration": (
        "duration time? processing|operation|task|step|production|run|work|machine?, "
        "processing time operation|task|step|machine?",
        "time run|operation|task|step|work|machine|production|job|lot, run time machine, "
        "run setup time?, processing",
        "time, cycle time? machine?",
        "run",
    ),
    "time_per_piece": ("piece|pieces|unit time|duration processing|run|cycle|machine|operation?",),
    "rate": (),
    "quantity": (
        "quantity order|lot|job|production|pieces|part|total?, "
        "size lot|order|job, pieces id|total? part?",
    ),
    "setup": ("setup time|duration? machine|operation|lot?",),
    "total": ("total time|duration processing|run|operation|work|machine|production|setup?",),
    "move": ("move time|duration? after? operation|step|machine?",),
    "wait": ("wait time|duration? after? operation|step|processing|move?",),
    "release": (
        "release time? date? job|order|material|lot? start?, earliest start? time? date?, "
        "job|order|material ready time? date? start?, material date|due time? date?",
    ),
    "ready": (
        "machine|station ready|free time? date? start?, free start time?",
        "",
        "ready time? date? start?",
    ),
    "due": ("due time? date? job|order|end?",),
    "weight": ("weight job|order|due?",),
    "start": ("start time? operation|task|step|processing?", "start date time?"),
    "end": ("end time? operation|task|step|processing?", "end date time?"),
    # The other sheets of a planner's workbook.
    "product": ("part production?",),
    "family": (
        "family part|setup|job|order?, setup group, family constraint changeover, "
        "family start|machine, setup family start",
    ),
    "group": ("group machine|station?",),
    "calendar": ("constraint calendar shift? machine|work?", "constraint shift machine|work?"),
    "days": ("weekday",),
    "date": ("date constraint? downtime?", "constraint downtime"),
    "from": ("start date? time? constraint? calendar|shift|downtime?, start family|part",),
    "to": ("end date? time? constraint? calendar|shift|downtime?, end|after family|part",),
    "changeover": ("constraint changeover time|duration?",),
    "objective": ("objective",),
}
LAST_RANK = 2
LABELS = ("job", "step", "machine", "alternative")
_NAMES = (*LABELS, "product", "family", "group", "calendar")
UNKNOWN = "?"

# A role's rank, and then a penalty that parts "Job name" from "Job no".
Rank = tuple[int, int]
_BY_CONCEPTS: dict[frozenset[str], dict[str, int]] = {}
for _role, _ranks in _ROLES.items():
    for _rank, _patterns in enumerate(_ranks):
        for _pattern in filter(None, _patterns.split(",")):
            _terms = (term.replace("?", "|").split("|") for term in _pattern.split())
            for _set in product(*_terms):
                _BY_CONCEPTS.setdefault(frozenset(_set) - {""}, {}).setdefault(_role, _rank)

_PIECES = {"piece", "pieces", "part", "unit"}
_OF_A_RATE = _PIECES | {"rate", "quantity", "time", "duration", "run", "processing", "production"}
_OTHER_TIMES = {"setup", "move", "wait", "due", "release", "ready", "constraint"}
_CJK = "\u3400-\u9fff"
_TOKEN = re.compile(rf"[{_CJK}]+|[^\W\d_{_CJK}]+|\d+|[/#$€£¥]")
_SIGNS = {"/": "per", "#": "id", **dict.fromkeys("$€£¥", "harmless")}
_LONGEST_PHRASE = 4
_LONGEST_TITLE = 120


@dataclass(frozen=True)
class Heading:
    title: str
    roles: dict[str, Rank] = field(default_factory=dict)
    concepts: frozenset[str] = frozenset()
    """Of all its words, with `UNKNOWN` for any that is not known."""
    unit: str | None = None
    """s, min, h or d; or "h.mm"."""
    pieces: int | None = None
    """The number of pieces that a time is for, if the title says so."""
    number: int | None = None
    """The 2 of "Machine 2"."""
    parts: tuple[str, ...] = ()
    """The titles on two rows that make this one."""

    @property
    def is_known(self) -> bool:
        # A bare "A" is French for "To" only in a header that needs one.
        has_role = self.roles and plain(self.title).lower() not in BARE_TITLES
        return bool(has_role or self.unit or (self.concepts and UNKNOWN not in self.concepts))


@lru_cache(maxsize=4096)
def heading_of(title: str) -> Heading:
    """A title counts whole; failing that, without its brackets, or in one of two languages."""
    if not re.search(r"[^\W\d]|#", title):
        return Heading(title)
    text = plain(title[:_LONGEST_TITLE])
    whole = _parsed(text, title)
    if role := BARE_TITLES.get(text.lower()):
        return replace(whole, roles={role: (LAST_RANK, 0)})
    if whole.roles or whole.concepts <= {UNKNOWN}:
        return whole
    main = _parsed(re.split(r"[(\[]", text, maxsplit=1)[0], title)
    # "Setup (EUR)" is no time, and "Weight (kg)" no priority.
    is_other = whole.concepts & {"harmless", "rate"} and main.roles.keys().isdisjoint(LABELS)
    if is_other:
        return whole
    if main.roles:
        roles = {"time_per_piece": (0, 0)} if whole.pieces and "duration" in main.roles else None
        return replace(whole, roles=roles or main.roles, number=main.number)
    parts = [_parsed(part, title) for part in re.split(r"[/|(\[\])]| - ", text)]
    known = [part for part in parts if part.concepts - {UNKNOWN} and not part.unit]
    if known and all(part.roles.keys() & known[0].roles.keys() for part in known):
        roles = {role: (rank, penalty + 40) for role, (rank, penalty) in known[0].roles.items()}
        return replace(whole, roles=roles)
    return whole


def joined(upper: Heading, lower: Heading) -> Heading:
    """The heading of a column whose title takes two rows."""
    if not (upper.title and lower.title) or upper.title == lower.title:
        return lower if lower.title else upper
    title = f"{upper.title} ({lower.title})"
    is_unit = lower.unit and lower.concepts <= _PIECES | {"time"} and "rate" not in lower.roles
    if lower.roles and not is_unit and not _parsed(plain(title), title).roles:
        return lower
    both = heading_of(title)
    return replace(both, roles=both.roles or upper.roles, parts=(upper.title, lower.title))


def matrix_kind(name: str) -> str | None:
    """What a sheet or a matrix of this name holds of the operations: "Times" or "Machines"."""
    concepts = heading_of(name).concepts
    if concepts & _OTHER_TIMES:
        return None
    if concepts & {"time", "duration"} or concepts == {"processing"}:
        return "Times"
    return "Machines" if concepts & {"machine", "station", "route"} else None


def _parsed(text: str, title: str) -> Heading:
    text, notation = _notation(text)
    # "Time per piece (s)" has a unit, and no plural.
    text = re.sub(r"(?i)((?:\bper|/) ?\w+)(?: \(s\)| ?\[s\])", r"\1 sec", text)
    words = _TOKEN.findall(re.sub(r"(?<=[a-z])(?=[A-Z][a-zD])", " ", text).lower())
    numbers = [int(word) for word in words if word.isdecimal() and len(word) < 10]
    words = [word for word in words if not word.isdecimal()]
    found = _concepts(words)
    units = [concept for concept in found if concept in UNITS]
    unit = notation or (units[0] if units else None)
    concepts = {"time" if concept in units else concept for concept in found} - {
        "per",
        "plural",
        "",
    }
    concepts |= {"time"} if unit else set()
    heading = Heading(title, {}, frozenset(concepts), unit)

    if "per" in found[:-1]:
        at = found.index("per")
        before, after = found[at - 1] if at else "", next(filter(None, found[at + 1 :]), "")
        if after in units:
            is_rate = concepts <= _OF_A_RATE | {"machine"}
            roles = {"rate": (0, 0)} if is_rate else {}
            return Heading(title, roles, heading.concepts | {"rate"}, after)
        if after in _PIECES or (after == UNKNOWN and before in units):
            heading = replace(heading, pieces=numbers.pop() if numbers else 1)
            concepts = concepts - {after} | {"piece"}
        elif after in ("lot", "order", "job", "operation", "step") and "time" in concepts:
            concepts = concepts - {after} | ({"duration"} if len(concepts) == 2 else set())
    elif found[-1:] == ["per"] and numbers:
        heading, concepts = replace(heading, pieces=numbers.pop()), concepts | {"piece"}

    roles = _roles(concepts, "plural" in found)
    if not roles and "piece" in concepts and heading.pieces:
        # "Run per piece"
        roles = _roles(concepts | {"time"}, is_plural=False)
    if unit and concepts == {"time"} and all(concept in units for concept in found):
        # "Hours" and "Hours 2" are titles, but "2 h" and "M (3)" are cells.
        is_title = len(text.strip()) > 1 and not (
            numbers and (text[0].isdigit() or max(map(len, words), default=0) < 2)
        )
        roles = {"duration": (LAST_RANK, 1)} if is_title else {}
    if unit == "d" and concepts <= {"time", "work", "run"} and not numbers:
        roles["days"] = 1, 0
    if re.fullmatch(r"(?i)[mtpdo][ _]?\d+", text.strip()) and numbers:
        # "M1" and "T1"
        role = {"m": "machine", "o": "step"}.get(words[0], "duration")
        heading, roles = Heading(title, concepts=frozenset({role})), {role: (LAST_RANK, 0)}
    # Of two titles with the same meaning, the plainer wins.
    extra = 100 * bool(numbers) + len(found)
    roles = {role: (rank, 10 * penalty + extra) for role, (rank, penalty) in roles.items()}
    return replace(heading, roles=roles, number=numbers[0] if numbers else None)


def _roles(concepts: set[str], is_plural: bool) -> dict[str, Rank]:
    roles = {role: (rank, 0) for role, rank in _BY_CONCEPTS.get(frozenset(concepts), {}).items()}
    for role, rank in _BY_CONCEPTS.get(frozenset(concepts - {"id", "name"}), {}).items():
        if role in _NAMES:
            # "Job" comes before "Job name", and that before "Job no". A step's number says more.
            order = ("id", "name") if role == "step" else ("name", "id")
            penalty = next((i for i, kind in enumerate(order, 1) if kind in concepts), 0)
            roles[role] = rank, penalty or 3 * is_plural
    return roles


def _notation(text: str) -> tuple[str, str | None]:
    """The text without a pattern such as h:mm, and the unit that the pattern implies."""
    patterns = {r"\bh+[.,]mm\b": "h.mm", r"\bh+:mm(:ss)?\b": "h", r"\bmm?:ss\b": "min"}
    for pattern, unit in patterns.items():
        if re.search(pattern, text, re.IGNORECASE):
            return re.sub(pattern, " ", text, flags=re.IGNORECASE), unit
    return text, None


def _concepts(words: list[str]) -> list[str]:
    """In the order of the words. A unit stands for itself."""
    found: list[str] = []
    at = 0
    while at < len(words):
        word, is_last = words[at], words[at + 1 : at + 2] in ([], ["/"], ["per"], ["pro"], ["je"])
        ends = range(min(at + _LONGEST_PHRASE, len(words)), at + 1, -1)
        if end := next((end for end in ends if _is_phrase("".join(words[at:end]))), 0):
            found += _compound("".join(words[at:end])) or ()
        elif word in _SIGNS:
            found.append(_SIGNS[word])
        elif word in UNITS and (is_last or (len(word) > 1 and word != "std") or _is_cjk(word)):
            # "Std" is German for hours, and "d" the French "d'", unless they come last.
            found.append(UNITS[word])
        elif word == "of" and 0 < at < len(words) - 1:
            pass
        else:
            parts = _compound(word)
            found += [UNKNOWN] if parts is None else parts
        at = end or at + 1
    return found


def _is_phrase(words: str) -> bool:
    return words in CONCEPTS or (len(words) > 8 and re.sub("(s|nr|no|id)$", "", words) in CONCEPTS)


@lru_cache(maxsize=4096)
def _compound(word: str) -> tuple[str, ...] | None:
    """The concepts of a word, or of the known words that it is made of: "Auftrags-nr"."""
    if word in CONCEPTS:
        return CONCEPTS[word]
    if word in UNITS and (len(word) > 2 or _is_cjk(word)):
        return (UNITS[word],)
    for end in range(len(word) - 1, 0, -1):
        head, tail = word[:end], word[end:]
        first = _compound(head) if head in CONCEPTS or head in UNITS else None
        if first is None:
            continue
        if tail in ("s", "es", "n", "en", "e") and (
            end > 2 or head in ("op", "wo", "mo", "of", "wc")
        ):
            return (*first, "plural")
        for rest in {tail: 0, tail.removeprefix("s"): 0, tail.removeprefix("n"): 0}:
            # Words of a letter or two would be found in any other.
            is_long = min(len(head), len(rest)) > 2 or _is_cjk(head)
            is_short_form = rest in ("id", "no", "nr", "num", "seq", "time") and end > 1
            if (is_long or is_short_form) and (others := _compound(rest)) is not None:
                return first + others
    return None


def _is_cjk(word: str) -> bool:
    return word >= "\u3400"
