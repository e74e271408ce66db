"""What the headings of utilities' exports mean.

A heading is recognised only if every word in it is expected. So 'Estimated restoration' is no end, and neither
'Customers served' nor 'Critical customers' is a count of those interrupted.
"""

import re
import unicodedata
from collections.abc import Iterable
from functools import cache, lru_cache

from gridrel.base.io.durations import unit_of
from gridrel.base.io.tables import plain_name

_EVENT = (
    "outage outages interruption interrupt interrupcao interrupcion event incident fault trouble ticket job "
    "storung unterbrechung ausfall coupure"
)
_JOINING = "of the and de da do du der des la"
_UNITS = "in s sec secs seconds m min mins minute minutes minuten minutos h hr hrs hour hours std horas heures day days"
_FORMATS = "yyyy yy dd mm hh ss 24 12"
_WHEN = "date time datetime timestamp dt dttm dtm dts ts tm day datum zeit uhrzeit fecha hora data dat heure"
_STAMP = (
    f"{_WHEN} {_EVENT} {_JOINING} {_FORMATS} at actual power supply service step stage local utc gmt hrs iso "
    "est edt cst cdt mst mdt pst pdt et ct mt pt cet aest"
)
_CUSTOMERS = (
    "customers custs cust consumers meters accounts premises properties icps kunden clientes clients clienti "
    "consumidores usuarios klanten kunder"
)
_CUSTOMER = "customer cust consumer meter account acct premise kunde cliente servicepoint"
_NUMBER = "number num no nbr nr count cnt qty qtd n anzahl nombre numero cantidad"
_HIT = (
    "affected affectes afetados afectados aff interrupted int impacted out off betroffene betroffen "
    "without nosupply nopower lost disconnected deenergized deenergised unserved sinservicio semenergia coupes"
)
_SUPPLY = "power supply service electricity"
_ESTIMATE = (
    "estimate estimated estimation estim expected exp predicted forecast projected anticipated planned scheduled "
    "target promised approx approximate etr etrs ert etor eta voraussichtlich voraussichtliches geplant geplantes "
    "prevu prevue previsto prevista previsao estimado estimada estimee"
)
_PLACE = (
    "substation station device transformer location address street road town city suburb locality municipality "
    "county district region area lga zip zipcode postcode postcodes postal lat latitude lon lng long longitude"
)
_COUNTING = f"{_NUMBER} {_JOINING} {_EVENT} {_SUPPLY} total actual"
_ID = "id number num no nbr nr ref reference key code name identifier"

# For each field, from the surest rule to the least sure: the words it needs, one of each group, and those it may have.
_RULES: dict[str, list[tuple[tuple[str, ...], str]]] = {
    "start": [
        (
            (
                "start started starting begin began beginn off out from interrupted occurred occurrence trip tripped "
                "deenergized deenergization inicio debut inizio anfang von",
            ),
            _STAMP,
        ),
        ((_WHEN,), f"{_STAMP} operation"),
    ],
    "end": [
        (
            (
                "end ended ending ende finish finished restore restored restoration rest on in to until stop "
                "energized reenergized reenergization fim fin fine bis",
            ),
            f"{_STAMP} full fully final all back last complete",
        ),
    ],
    "closed": [(("closed close resolved resolution cleared completed completion",), _STAMP)],
    "time_to_restore": [
        (("restoration restore restored", "time"), f"{_EVENT} {_JOINING} {_UNITS} {_FORMATS} to taken total actual"),
        (("restoration restore", "duration minutes mins min hours hrs"), f"{_JOINING} {_UNITS} to total actual"),
        (("ttr",), _UNITS),
    ],
    "duration": [
        (
            ("duration dur dauer duree duracion duracao durata elapsed downtime",),
            f"{_EVENT} {_JOINING} {_UNITS} {_FORMATS} actual total time average ave avg decimal step d",
        ),
        (("minutes mins min hours hrs seconds",), f"{_EVENT} {_JOINING} in out off total length time"),
    ],
    "customers": [
        ((f"{_CUSTOMERS} customer", f"{_HIT} max maximum peak"), f"{_COUNTING} original initial"),
        (("ci",), "total"),
        ((f"{_CUSTOMERS} customer", "restored"), _COUNTING),
        ((f"{_CUSTOMERS} customer", _HIT), f"{_COUNTING} est estimated approx max maximum peak"),
        (("affected impacted interrupted without",), f"{_NUMBER} {_SUPPLY} total"),
        (("out off", f"{_NUMBER} confirmed"), f"{_SUPPLY} total"),
        ((_CUSTOMERS,), f"{_NUMBER} {_JOINING}"),
        (("customer", "count cnt qty"), ""),
        ((f"{_CUSTOMERS} customer", "total"), f"{_NUMBER} {_JOINING}"),
    ],
    "customer_minutes": [
        (
            (f"{_CUSTOMERS} customer", "minutes mins min hours hrs"),
            f"{_EVENT} {_JOINING} total interrupted out lost off",
        ),
        (("cmi chi",), "total"),
    ],
    "kva": [(("kva mva",), f"{_HIT} {_JOINING} load connected lost total installed capacity transformer in")],
    "event": [((_EVENT, _ID), _JOINING), (("event incident ticket outage",), ""), (("id reference",), "")],
    "circuit": [
        (("circuit feeder ckt fdr alimentador abgang circuito",), f"{_ID} distribution primary affected"),
    ],
    "cause": [
        (("cause reason ursache causa motivo",), f"{_EVENT} {_JOINING} for primary main direct category group"),
        (("cause reason", "description desc name text"), f"{_EVENT} primary main direct"),
        (("cause reason", "code id type"), f"{_EVENT} primary main direct"),
    ],
    "customer": [((_CUSTOMER, f"{_ID} ids"), ""), (("customer account meter premise nmi mpan icp",), "")],
    "count_or_name": [(("customer cust consumer kunde cliente",), _NUMBER)],
    "step": [(("step stage",), f"{_ID} {_EVENT} restoration restore sequence seq")],
    "updated": [
        (
            (
                "snapshot scrape scraped retrieved fetched captured collected polled observed upload uploaded asof "
                "pulled downloaded",
            ),
            f"{_STAMP} on id",
        ),
        (("update updated modified changed edited refreshed",), f"{_STAMP} on last latest record row"),
        (("last", "seen"), _STAMP),
        (("version revision",), _ID),
        (("timestamp",), "utc local"),
    ],
    "device": [(("device recloser breaker",), f"{_ID} interrupting protective operating")],
    "operations": [(("operations ops shots trips recloses",), f"{_NUMBER} {_JOINING} device recloser breaker")],
    "lockout": [(("operations ops shots trips", "lockout"), f"{_NUMBER} {_JOINING} to")],
    "name": [(("name",), "")],
    "served": [((f"{_CUSTOMERS} customer",), f"{_NUMBER} {_JOINING} total served connected downstream supplied")],
}
_AMOUNTS = ("customers", "customer", "count_or_name", "served", "customer_minutes", "kva", "duration")
_LONGEST_HEADING = 60
_OTHER_COUNTS = (
    "served connected critical priority medical life sensitive vulnerable key major residential domestic commercial "
    "industrial business call calls called calling notified remaining still percent pct id type class code phase "
    "phases feeders circuits transformers kw mw kwh mwh load minutes mins min hours hrs"
)


@lru_cache(maxsize=4096)
def meanings(heading: str) -> dict[str, int]:
    """The fields that a heading may name, each with its rank: 0 is the surest."""
    text = unicodedata.normalize("NFKD", heading).replace("#", "no")
    plain = plain_name("".join(letter for letter in text if not unicodedata.combining(letter)))
    if not plain or len(plain) > _LONGEST_HEADING:
        return {}
    found: dict[str, int] = {}
    for field, rules in _RULES.items():
        for rank, (needed, optional) in enumerate(rules):
            if _is_made_of(plain, needed, optional):
                found.setdefault(field, rank)
    if "%" in text:  # A percentage is no amount, whatever it is of.
        found = {field: rank for field, rank in found.items() if field not in _AMOUNTS}
    if "end" in found and "duration" in found:  # 'Time in minutes'
        del found["end"]
    if "customer" in found and found.get("customers", 0) > 0:  # 'Cust no' names a customer, and 'No cust' counts them
        counts = re.match(_NUMBER.replace(" ", "|"), plain)
        del found["customer" if counts else "customers"]
    return found


def time_unit(heading: str) -> str | None:
    """The unit of time that a heading states: the first, in one such as 'Duration (mm:ss)'."""
    if clock := re.search(r"\b([dhm])[a-z]*\s?:\s?[hms]", heading.replace("_", " "), re.IGNORECASE):
        return unit_of(clock[1])
    units = {unit for word in _words(heading) if (unit := unit_of(word))}
    if units == {"hours"} and "mm" in _words(heading):
        return None
    if not units and (ending := re.search("(minutes|mins?|hours|hrs|seconds|secs?|days)$", plain_name(heading))):
        return None if "milli" in plain_name(heading) else unit_of(ending[1])
    return units.pop() if len(units) == 1 else None


def clock_form(heading: str) -> str | None:
    """The key of CLOCK_FORMS that a heading such as 'Duration (hrs.mins)' states."""
    text = heading.casefold().replace("_", " ")
    if re.search(r"\b(hh?|hrs?|hours?|std)[.,] ?(mm?|mins?|minutes?)\b", text):
        return "h.mm"
    if re.search(r"\b(mm?|mins?|minutes?)[.,] ?(ss?|secs?|seconds?)\b", text):
        return "m.ss"
    return "hhmm" if re.search(r"\bhh?mm\b", text) else None


def date_order(heading: str) -> str | None:
    """The order in a heading such as 'Date (dd/mm/yyyy)'."""
    orders = {"ddmmyy": "dmy", "mmddyy": "mdy", "yymmdd": "ymd"}
    return next((order for letters, order in orders.items() if letters in plain_name(heading)), None)


def says_utc(heading: str) -> bool:
    return not {"utc", "gmt"}.isdisjoint(_words(heading)) and not re.search(r"[+-]\s*\d", heading)


def says_estimate(heading: str, start_headings: Iterable[str] = ()) -> bool:
    """Whether a heading is of a forecast. 'est' is a time zone in 'End (EST)', or if a start's heading ends so too."""
    words, plain = _words(heading), plain_name(heading)
    if not set(_ESTIMATE.split()).isdisjoint(words) or plain.startswith(("est", "etr", "expected", "predicted")):
        return True
    if "est" not in words and not (plain.endswith("est") and "end" in meanings(heading)):
        return False
    stands_out = re.search(r"EST(?![.a-z])", heading) is not None and (not heading.isupper() or "(EST)" in heading)
    return not stands_out and not any("est" in _words(start)[1:] for start in start_headings)


def says_actual(heading: str) -> bool:
    return "actual" in plain_name(heading)


def says_restored(heading: str) -> bool:
    return "restored" in plain_name(heading)


def says_customers(heading: str) -> bool:
    plain = plain_name(heading)
    return plain in ("ci", "totalci", "citotal") or any(word in plain for word in _CUSTOMERS.split())


def says_peak(heading: str) -> bool:
    return not {"max", "maximum", "peak"}.isdisjoint(_words(heading))


def says_place(heading: str) -> bool:
    return not set(_PLACE.split()).isdisjoint(_words(heading))


def is_bare_id(heading: str) -> bool:
    return plain_name(heading) in ("id", "reference")


def may_count_interrupted(heading: str) -> bool:
    """Whether a heading that is not recognised speaks of customers or of losing supply, and of nothing else known."""
    words = set(_words(heading))
    speaks = not words.isdisjoint(f"{_CUSTOMERS} customer {_HIT} homes households".split())
    is_known = not meanings(heading).keys() <= {"customers", "served", "customer", "count_or_name"}
    return speaks and not is_known and words.isdisjoint(_OTHER_COUNTS.split()) and "%" not in heading


def says_mega(heading: str) -> bool:
    return "mw" in _words(heading) or "mva" in plain_name(heading)


def _words(heading: str) -> list[str]:
    return re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading).casefold())


def _is_made_of(plain: str, needed: tuple[str, ...], optional: str) -> bool:
    """Whether the text splits into these words, with one from each needed group."""
    # For each position that whole words reach, the needed groups that each way of splitting has met.
    groups_met: dict[int, set[frozenset[int]]] = {0: {frozenset()}}
    for at in range(len(plain)):
        if at not in groups_met:
            continue
        for word, groups in _vocabulary(needed, optional):
            if plain.startswith(word, at):
                groups_met.setdefault(at + len(word), set()).update(met | groups for met in groups_met[at])
    return frozenset(range(len(needed))) in groups_met.get(len(plain), ())


@cache
def _vocabulary(needed: tuple[str, ...], optional: str) -> list[tuple[str, frozenset[int]]]:
    """Each word, with the needed group that it meets, if any."""
    words = [(word, frozenset({number})) for number, group in enumerate(needed) for word in group.split()]
    return words + [(word, frozenset()) for word in optional.split()]
